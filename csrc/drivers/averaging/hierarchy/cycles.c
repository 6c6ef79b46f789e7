/* What the secular cycles of an orbit are like, from its present state and from the last few of
 * them. */
#include "drivers/averaging/hierarchy/cycles.h"

#include "drivers/averaging/hierarchy/stability.h"

/* Beside the dissipation in an orbit, a relative change of a mass or of the orbit around it counts
 * this much, since cycles follow those adiabatically; and so does that of a spin. */
#define MASS_WEIGHT 0.3
#define SPIN_WEIGHT 0.1

/* The growth of a body counts in full from this share of the closest pericentre, and less before.
 */
#define CLOSE_RADIUS 0.3

/* The extremes are remembered for this much change, or this many cycles. */
#define MEMORY 0.3
#define LONGEST_MODULATION 40.0

/* Where the octupole makes the peaks differ by this much in ln(1 - e), only the highest count. */
#define UNEVEN 0.3

static double spin_of(const bv_averager *a, int i)
{
    return tri_norm(tri_load(a->mean->y + a->spins + 3 * i));
}

bv_start_of_step bv_note_start(const bv_averager *a)
{
    bv_start_of_step before = {0};
    for (int i = 0; i < a->sim->n; i++) {
        before.radius[i] = a->now.radius[i];
        before.spin[i] = spin_of(a, i);
    }
    return before;
}

static void find_range(const bv_averager *a, int k, bv_cycle_state *s)
{
    const bv_orbit_average *orbit = &a->now.orbit[k];
    const int parent = a->orbit[k].parent;
    double range[2] = {orbit->e, orbit->e}, precession = fabs(orbit->apsidal_rate);
    for (int inner = 0; inner < k; inner++)
        precession += a->orbit[inner].parent == k ? 0.75 * a->now.orbit[inner].back_reaction : 0;
    if (parent >= 0) {
        bv_configuration system;
        bv_find_configuration(a, a->mean->y, (bv_average *)&a->now, &system);
        const bv_kepler inner = bv_kepler_of(&system, k), whole = bv_kepler_of(&system, parent);
        const bv_kepler outer = bv_side_holding(a, parent, k) ? bv_reversed(whole) : whole;
        s->limit = bv_limit_by_shape(&inner, &outer);
        if (!bv_is_quenched(a, k))
            bv_kozai_range(&inner, &outer, precession, range);
    }
    s->least = -log1p(-range[0]);
    s->peak = -log1p(-range[1]);
    s->frequency = 2 * orbit->forcing; /* e peaks twice in a turn of the pericentre */
    if (range[1] > 3 * QUENCHED) /* a cycle lingers near e = 0, as a pendulum does at the top */
        s->frequency /= bv_max(0.4 * log(3 * range[1] / bv_max(range[0], QUENCHED * QUENCHED)), 1);
    if (!bv_is_quenched(a, k)) /* as it is at the least e, where most of the time is spent */
        s->frequency += precession * orbit->j * orbit->j / (1 - range[0] * range[0]);
    /* Tides could hold a circular orbit against slowed cycles, though not against the true ones. */
    s->dissipation = orbit->dissipation +
                     bv_max(fabs(orbit->shape_rate), fabs(orbit->e_growth) * range[1] * range[1]);
}

static double mass_loss_in(const bv_averager *a, int k)
{
    double rate = 0;
    EACH_MEMBER (bv_members_of(a, k), i)
        rate += fabs(a->now.rate[i]);
    return MASS_WEIGHT * rate / bv_sum_over(bv_members_of(a, k), a->mean->y) +
           a->now.orbit[k].outside_forcing;
}

bv_cycle_state bv_find_cycle_state(const bv_averager *a, int k, const bv_start_of_step *before,
                                   double h)
{
    bv_cycle_state s = {.mass_loss = mass_loss_in(a, k)};
    const int parent = a->orbit[k].parent;
    find_range(a, k, &s);
    if (parent >= 0) {
        s.mass_loss = bv_max(s.mass_loss, mass_loss_in(a, parent));
        s.dissipation += MASS_WEIGHT * a->now.orbit[parent].dissipation;
    }
    const double pericentre =
        a->now.orbit[k].size * exp(-bv_max(s.peak, a->orbit[k].cycles->greatest));
    EACH_MEMBER (bv_members_of(a, k), i) {
        const double radius = a->now.radius[i],
                     near = bv_min(radius / (CLOSE_RADIUS * pericentre), 1);
        if (radius > before->radius[i])
            s.swelling = bv_max(s.swelling, near * near * (1 - before->radius[i] / radius) / h);
        s.nearness = bv_max(s.nearness, near);
        if (bv_is_pair(a, k) && h > 0)
            s.dissipation +=
                SPIN_WEIGHT * fabs(spin_of(a, i) - before->spin[i]) / (a->now.spin_scale[i] * h);
    }
    return s;
}

void bv_remember_extremes(bv_cycles *c, const bv_cycle_state *s, double followed, double change)
{
    const double kept = c->quenched > 0 ? 0 : exp(-change / MEMORY - followed / LONGEST_MODULATION);
    c->least = s->least + kept * bv_min(c->least - s->least, 0);
    c->greatest = s->peak + kept * bv_max(c->greatest - s->peak, 0);
    c->lowest_peak = s->peak + kept * bv_min(c->lowest_peak - s->peak, 0);
    c->least_limit = s->limit + (c->least_limit > 0) * exp(-change / MEMORY) *
                                    bv_min(c->least_limit - s->limit, 0);
    const double height = (s->peak - c->lowest_peak) / (c->greatest - c->lowest_peak + TINY);
    c->since_high += followed;
    if (c->peaks_are_high == 0 && height > 0.75) {
        c->modulation = c->since_high;
        c->since_high = 0;
    }
    c->peaks_are_high = height > (c->peaks_are_high != 0 ? 0.25 : 0.75);
}

double bv_cycles_per_peak(const bv_cycles *c)
{
    const double unevenness = bv_min((c->greatest - c->lowest_peak) / UNEVEN, 1);
    return 1 + unevenness * unevenness *
                   bv_min(bv_max(c->modulation, c->since_high), LONGEST_MODULATION);
}
