/* The names of the kinds of event and of supernova. The core logs events without knowing what they
 * mean. */
#include "binevo.h"

const char *bv_event_name(bv_event_kind kind)
{
    static const char *const names[BV_EVENT_KINDS] = {
        "merger",  "depleted",         "rlof_start",    "rlof_end",     "ce_start",
        "ce_end",  "averaging_start",  "averaging_end", "stellar_type", "supernova",
        "contact", "envelope_ejected", "unbound",       "unstable"};
    return (unsigned)kind < BV_EVENT_KINDS ? names[kind] : NULL;
}

const char *bv_supernova_name(int kind)
{
    static const char *const names[BV_SUPERNOVA_KINDS] = {
        [BV_NO_SUPERNOVA] = "",
        [BV_IRON_CORE] = "iron_core",
        [BV_ELECTRON_CAPTURE] = "electron_capture",
        [BV_ULTRA_STRIPPED] = "ultra_stripped",
        [BV_PULSATIONAL] = "pulsational",
        [BV_PAIR_INSTABILITY] = "pair_instability",
        [BV_ACCRETION_INDUCED] = "accretion_induced",
        [BV_THERMONUCLEAR] = "thermonuclear"};
    return (unsigned)kind < BV_SUPERNOVA_KINDS ? names[kind] : NULL;
}
