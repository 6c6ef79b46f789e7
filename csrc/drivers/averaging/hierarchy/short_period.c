/* To first order, a periodic part is the integral of a rate less its mean. Over an outer orbit in
 * the true anomaly, and over an inner one in the eccentric anomaly, the rates of the multipoles are
 * trigonometric polynomials, so a few nodes give those integrals exactly. */
#include "drivers/averaging/hierarchy/short_period.h"

#include "drivers/averaging/hierarchy/multipoles.h"
#include "numerics/elements.h"

enum { NODES = 16, MOST_ROUNDS = 60 };

#define CLOSE 1e-9

/* An orbit with its phase, as the direction of the mean longitude. */
typedef struct {
    bv_kepler orbit;
    triple h, longitude;
} elements;

typedef struct {
    triple h, e;
    double a; /* relative */
} part;

/* The pericentre and the direction ahead of it, and the mean anomaly. */
typedef struct {
    triple along, ahead;
    double e, M;
} apse;

static apse apse_of(const elements *o)
{
    const double e = tri_norm(o->orbit.e);
    const triple along = e > 0 ? tri_scale(1 / e, o->orbit.e) : o->longitude;
    const triple ahead = tri_cross(tri_unit(o->h), along);
    return (apse){along, ahead, e,
                  atan2(tri_dot(o->longitude, ahead), tri_dot(o->longitude, along))};
}

static triple towards(const apse *p, double angle)
{
    return tri_step(tri_scale(cos(angle), p->along), sin(angle), p->ahead);
}

static triple in_plane(triple a, triple pole)
{
    return tri_step(a, -tri_dot(a, pole), pole);
}

/* Sets the orbit from h and e. Near e = 1 their errors of second order would spoil the size, so
 * there e gives way to `a`. */
static void close_orbit(elements *o, triple h, triple e, double a)
{
    const triple pole = tri_unit(h);
    e = in_plane(e, pole);
    const double e2 = tri_dot(e, e), h2 = tri_dot(h, h), rest = 1 - bv_min(e2 * e2, 1);
    const double weight = 1 - rest * rest;
    const double j2 = weight * h2 / (o->orbit.mu * a) + (1 - weight) * (1 - e2);
    o->longitude = tri_unit(tri_carry(o->longitude, tri_unit(o->h), pole));
    o->h = h;
    o->orbit.e = tri_scale(sqrt(1 + weight * (1 - h2 / (o->orbit.mu * a) - e2) / (e2 + TINY)), e);
    o->orbit.j = tri_scale(sqrt(j2), pole);
    o->orbit.a = h2 / (o->orbit.mu * j2);
}

static bool find_elements(const bv_configuration *system, int k, bv_phase at, elements *o)
{
    const double *mass = system->mass[k], mu = system->a->sim->set.G * (mass[0] + mass[1]);
    bv_orbit now;
    bv_orbit_shape(mu, at.x, at.v, &now);
    if (!(now.e < 1 && now.h > 0))
        return false;
    o->h = tri_load(now.hvec);
    const triple pole = tri_unit(o->h), e = in_plane(tri_load(now.evec), pole);
    const double j2 = 1 - tri_dot(e, e);
    o->orbit = (bv_kepler){
        tri_scale(sqrt(j2), pole), e, now.h * now.h / (mu * j2), mu, {mass[0], mass[1]}};
    o->longitude = tri_unit(at.x);
    const apse p = apse_of(o);
    o->longitude = towards(&p, bv_mean_from_true(p.e, p.M));
    return true;
}

static bv_phase phase_of(const elements *o)
{
    const apse p = apse_of(o);
    return bv_phase_on_orbit(o->orbit.mu, o->h, o->orbit.e,
                             towards(&p, bv_true_from_mean(p.e, p.M)));
}

/* The weights that take rates by an angle, at the nodes, to their periodic part at `angle`, where
 * the mean anomaly is `M`. Its mean over the angle is `first` times the sine's coefficient in the
 * rate's first harmonic, plus `second` times that in the second. */
static void find_weights(double angle, double M, double first, double second, double *weights)
{
    for (int node = 0; node < NODES; node++) {
        const double at = BV_TAU * node / NODES, twice_cosine = 2 * cos(angle - at);
        double sum = first * sin(at) + second * sin(2 * at), before = 0, sine = sin(angle - at);
        for (int k = 1; k < NODES / 2; k++) {
            const double next = twice_cosine * sine - before;
            sum += sine / k;
            before = sine;
            sine = next;
        }
        weights[node] = (2 * sum + remainder(angle - M, BV_TAU)) / NODES;
    }
}

static void add_gauss(part *to, double dt, const elements *o, bv_phase at, triple force)
{
    const triple torque = tri_cross(at.x, force);
    to->h = tri_step(to->h, dt, torque);
    to->e = tri_step(to->e, dt / o->orbit.mu,
                     tri_step(tri_cross(force, o->h), 1, tri_cross(at.v, torque)));
}

/* Over the outer orbit, whose `side` holds the inner one. The parts' mean is the one for which
 * Brown's term is the whole of the second order. */
static void add_outer_period(double G, const elements *inner, const elements *outer, int side,
                             part *in, part *out)
{
    const apse p = apse_of(outer);
    const double f = bv_true_from_mean(p.e, p.M), sense = side ? -1 : 1, H = tri_norm(outer->h);
    const double Gm = G * outer->orbit.mass[!side], mu = outer->orbit.mu;
    const double reaction = mu * bv_reduced_mass(&inner->orbit) / outer->orbit.mass[side];
    double weights[NODES], mean_potential = 0;
    find_weights(f, p.M, 0, p.e * p.e / 4, weights);
    part own = {0};
    for (int node = 0; node < NODES; node++) {
        const bv_phase at =
            bv_phase_on_orbit(mu, outer->h, outer->orbit.e, towards(&p, BV_TAU * node / NODES));
        const bv_single_average found = bv_average_singly(&inner->orbit, tri_scale(sense, at.x));
        const double per_angle = tri_dot(at.x, at.x) / H, dt = weights[node] * per_angle;
        in->h = tri_step(in->h, Gm * dt, found.inner.L);
        in->e = tri_step(in->e, Gm * dt, found.inner.e);
        add_gauss(&own, dt, outer, at, tri_scale(sense * reaction, found.force));
        mean_potential += found.potential * per_angle * bv_mean_motion(&outer->orbit) / NODES;
    }
    /* The energy gives the size, and with that the mean of e. */
    const triple R = tri_scale(sense, phase_of(outer).x), e = outer->orbit.e;
    own.a = 2 * outer->orbit.a / mu * reaction *
            (mean_potential - bv_average_singly(&inner->orbit, R).potential);
    const double missing =
        (1 - p.e * p.e) * (own.a / 2 - tri_dot(own.h, outer->h) / (H * H)) - tri_dot(own.e, e);
    out->h = tri_step(out->h, 1, own.h);
    out->e = tri_step(tri_step(out->e, 1, own.e),
                      missing / (p.e * p.e + NEARLY_CIRCULAR * NEARLY_CIRCULAR), e);
    out->a += own.a;
}

static elements elements_at(const bv_configuration *system, int k, double mean_anomaly)
{
    const bv_ellipse *o = &system->found->orbit[k].ellipse;
    const bv_kepler orbit = bv_kepler_of(system, k);
    return (elements){
        orbit, tri_scale(sqrt(orbit.mu * orbit.a), orbit.j),
        tri_step(tri_scale(cos(mean_anomaly), o->pericentre), sin(mean_anomaly), o->ahead)};
}

/* The periodic part of the size of orbit `k`'s angular momentum, at this mean anomaly of its
 * parent. */
static double swing_at(const bv_configuration *system, int k, double mean_anomaly)
{
    const bv_averager *a = system->a;
    const int parent = a->orbit[k].parent;
    const elements inner = elements_at(system, k, 0),
                   outer = elements_at(system, parent, mean_anomaly);
    part in = {0}, out = {0};
    add_outer_period(a->sim->set.G, &inner, &outer, bv_side_holding(a, parent, k) > 0, &in, &out);
    return tri_dot(in.h, inner.h);
}

double bv_anomaly_without_swing(const bv_configuration *system, int k)
{
    const double spacing = BV_TAU / (2 * NODES);
    double low = BV_PI, high = low + spacing;
    const bool rising = swing_at(system, k, low) < 0;
    while (high < 3 * BV_PI && (swing_at(system, k, high) < 0) == rising) {
        low = high;
        high += spacing;
    }
    for (int halving = 0; halving < NODES / 2; halving++) {
        const double middle = (low + high) / 2;
        *((swing_at(system, k, middle) < 0) == rising ? &low : &high) = middle;
    }
    return low;
}

/* Over the inner orbit, in the tide of a mass that stays at `R`. */
static part inner_period(const elements *inner, double Gm, triple R)
{
    const bv_kepler *o = &inner->orbit;
    const apse p = apse_of(inner);
    const double u = 1 / tri_norm(R), tide = Gm * u * u * u, j = tri_norm(o->j);
    const double n = bv_mean_motion(o), f = bv_true_from_mean(p.e, p.M);
    const triple out = tri_scale(u, R);
    double weights[NODES];
    find_weights(atan2(j * sin(f), p.e + cos(f)), p.M, -p.e / 2, 0, weights);
    part found = {0};
    double mean_work = 0;
    for (int node = 0; node < NODES; node++) {
        const double c = cos(BV_TAU * node / NODES), s = sin(BV_TAU * node / NODES);
        const double dt = 1 - p.e * c, speed = n * o->a / dt;
        const bv_phase at = {tri_step(tri_scale(o->a * (c - p.e), p.along), o->a * j * s, p.ahead),
                             tri_step(tri_scale(-speed * s, p.along), speed * j * c, p.ahead)};
        const triple force = tri_scale(-tide, tri_step(at.x, -3 * tri_dot(at.x, out), out));
        add_gauss(&found, weights[node] * dt / n, inner, at, force);
        mean_work += tri_dot(force, at.x) * dt / NODES;
    }
    const triple x = phase_of(inner).x;
    const double work = tide * (3 * tri_dot(x, out) * tri_dot(x, out) - tri_dot(x, x));
    found.a = o->a / o->mu * (work - mean_work);
    return found;
}

static void add_part(part *to, part more)
{
    *to = (part){tri_step(to->h, 1, more.h), tri_step(to->e, 1, more.e), to->a + more.a};
}

/* The groups take up the angular momentum `gained` by an orbit in `home`, in the tide of `other`.
 */
static void add_reaction(const bv_configuration *system, int home, int other, triple gained,
                         triple *kicks)
{
    const triple R = tri_step(system->group[other].x, -1, system->group[home].x);
    const triple impulse = tri_scale(1 / tri_dot(R, R), tri_cross(R, gained));
    kicks[other] = tri_step(kicks[other], 1 / system->group_mass[other], impulse);
    kicks[home] = tri_step(kicks[home], -1 / system->group_mass[home], impulse);
}

static void osculate(const bv_configuration *system, const elements *mean, elements *real,
                     triple *kicks)
{
    const bv_averager *a = system->a;
    const double G = a->sim->set.G;
    part parts[MOST_ORBITS] = {0};
    for (int g = 0; g < a->tree.groups; g++)
        kicks[g] = (triple){0};
    EACH_ORBIT (a, k) {
        const double reduced = bv_reduced_mass(&mean[k].orbit);
        for (int outer = a->orbit[k].parent; outer >= 0; outer = a->orbit[outer].parent) {
            const int side = bv_side_holding(a, outer, k);
            const double mass = system->mass[outer][!side];
            add_outer_period(G, &mean[k], &mean[outer], side, &parts[k], &parts[outer]);
            if (mass == 0)
                continue;
            const part own = inner_period(&mean[k], G * mass, phase_of(&mean[outer]).x);
            add_part(&parts[k], own);
            parts[outer].h =
                tri_step(parts[outer].h, -reduced / bv_reduced_mass(&mean[outer].orbit), own.h);
        }
        const int home = a->orbit[k].group;
        for (int g = 0; g < a->tree.groups; g++) {
            if (g == home || system->group_mass[g] == 0)
                continue;
            const part own = inner_period(&mean[k], G * system->group_mass[g],
                                          tri_step(system->group[g].x, -1, system->group[home].x));
            add_part(&parts[k], own);
            add_reaction(system, home, g, tri_scale(reduced, own.h), kicks);
        }
    }
    EACH_ORBIT (a, k) {
        real[k] = mean[k];
        close_orbit(&real[k], tri_step(mean[k].h, 1, parts[k].h),
                    tri_step(mean[k].orbit.e, 1, parts[k].e), mean[k].orbit.a * (1 + parts[k].a));
    }
}

/* Near a deep pericentre the effects may leave an orbit open. It then goes without these parts. */
void bv_add_short_periods(const bv_configuration *system, bv_phase *orbits, triple *kicks)
{
    elements mean[MOST_ORBITS], real[MOST_ORBITS];
    EACH_ORBIT (system->a, k)
        if (!find_elements(system, k, orbits[k], &mean[k]))
            return;
    osculate(system, mean, real, kicks);
    EACH_ORBIT (system->a, k)
        if (tri_norm(real[k].orbit.e) < 1)
            orbits[k] = phase_of(&real[k]);
}

bool bv_remove_short_periods(const bv_configuration *system, bv_phase *orbits, triple *kicks)
{
    elements given[MOST_ORBITS], mean[MOST_ORBITS], real[MOST_ORBITS];
    EACH_ORBIT (system->a, k) {
        if (!find_elements(system, k, orbits[k], &given[k]))
            return false;
        mean[k] = given[k];
    }
    double miss = INFINITY;
    for (int round = 0; round < MOST_ROUNDS && miss > ROUNDING; round++) {
        const double last = miss;
        osculate(system, mean, real, kicks);
        miss = 0;
        EACH_ORBIT (system->a, k) {
            const triple h = tri_step(given[k].h, -1, real[k].h);
            const triple e = tri_step(given[k].orbit.e, -1, real[k].orbit.e);
            miss += tri_norm(h) / tri_norm(given[k].h) + tri_norm(e);
            close_orbit(&mean[k], tri_step(mean[k].h, 1, h), tri_step(mean[k].orbit.e, 1, e),
                        mean[k].orbit.a * given[k].orbit.a / real[k].orbit.a);
            mean[k].longitude =
                tri_carry(given[k].longitude, tri_unit(given[k].h), tri_unit(mean[k].h));
        }
        if (miss < CLOSE && miss >= last)
            break;
    }
    EACH_ORBIT (system->a, k)
        orbits[k] = phase_of(&mean[k]);
    return miss < CLOSE;
}
