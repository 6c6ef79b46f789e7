/* The effects' rates in a compound system. They are a sum: what each body does alone, what the two
 * sides of each orbit add to that, and what the groups add. Each term is the difference between two
 * arrangements of the bodies, in one of which the parts concerned are far apart. So an orbit needs
 * one quadrature, whatever the others do, and a rate that is constant is not left to its
 * quadrature. */
#include "drivers/averaging/hierarchy/compound.h"
#include "drivers/averaging/orbit/quadrature.h"

/* The rates at one arrangement. */
typedef struct {
    double slow[MOST_VARIABLES];
    triple a[MOST_BODIES];
} sample;

/* Arrangements that wait to be evaluated together, one in each lane. */
typedef struct {
    const bv_configuration *system;
    int count;
    sample *result[WIDTH];
} queue;

static void evaluate(queue *q)
{
    const bv_averager *a = q->system->a;
    bv_batch *batch = a->sim->plan->part;
    if (q->count == 0)
        return;
    batch->spread = lanes_all(0);
    bv_find_rates(batch, &batch->active, batch->n);
    for (int lane = 0; lane < q->count; lane++) {
        sample *s = q->result[lane];
        for (int i = 0; i < batch->n; i++) {
            const bv_batch_body *star = &batch->body[i];
            s->slow[i] = bv_has_role(a, i, BV_MASS_VARIES) ? star->m_rate[lane] : 0;
            tri_store(s->slow + a->spins + 3 * i, bv_has_role(a, i, BV_SPIN_VARIES)
                                                      ? vec3_lane(&star->torque, lane)
                                                      : (triple){0});
            s->a[i] = vec3_lane(&star->a, lane);
        }
        for (int v = 0; v < batch->variables; v++)
            s->slow[a->variables + v] = batch->variable_rate[v][lane];
    }
    q->count = 0;
}

static void enqueue(queue *q, const bv_phase *bodies, sample *result)
{
    bv_batch *batch = q->system->a->sim->plan->part;
    if (q->count == 0)
        bv_put_everywhere(batch, bodies);
    for (int i = 0; i < batch->n && q->count > 0; i++) {
        vec3_set_lane(&batch->body[i].x, q->count, bodies[i].x);
        vec3_set_lane(&batch->body[i].v, q->count, bodies[i].v);
    }
    BV_ASSUME(q->count >= 0 && q->count < WIDTH);
    q->result[q->count++] = result;
    if (q->count == WIDTH)
        evaluate(q);
}

/* The acceleration of the barycentre of some bodies. */
static triple mean_over(const bv_configuration *system, bv_members members, const triple *a)
{
    if (bv_is_single(members))
        return a[__builtin_ctz(members)];
    triple sum = {0};
    EACH_MEMBER (members, i)
        sum = tri_step(sum, system->y[i], a[i]);
    return tri_scale(1 / bv_sum_over(members, system->y), sum);
}

/* ---- One pass around a Kepler ellipse ---- */

/* The rows that are summed: the slow variables that belong to no orbit, and then these. */
enum { TORQUE = 0, SHAPE = 3, RECOIL = 6, MORE_ROWS = 9 };

typedef struct {
    lanes net[MOST_VARIABLES + MORE_ROWS], gross[MOST_VARIABLES + MORE_ROWS];
} totals;

INLINE void add(totals *sums, int q, lanes increment)
{
    BV_ASSUME(q >= 0 && q < MOST_VARIABLES + MORE_ROWS);
    sums->net[q] += increment;
    sums->gross[q] += lanes_abs(increment);
}

INLINE void add_vector(totals *sums, int q, lanes dt, vec3 rate)
{
    add(sums, q, dt * rate.x);
    add(sums, q + 1, dt * rate.y);
    add(sums, q + 2, dt * rate.z);
}

/* What the sides' meeting adds to the acceleration of one of them, and to the rate of its mass. */
INLINE vec3 side_rates(const bv_configuration *system, int k, int side, const sample *apart,
                       lanes *m_rate)
{
    const bv_averager *a = system->a;
    const bv_members members = a->tree.side[k][side];
    const bv_batch_body *star = a->sim->plan->part->body;
    vec3 sum = vec3_zero();
    *m_rate = lanes_all(0);
    EACH_MEMBER (members, i) {
        const double share = bv_is_single(members) ? 1 : system->y[i] / system->mass[k][side];
        sum = vec3_step(sum, lanes_all(share), vec3_get(&star[i].a));
        if (bv_has_role(a, i, BV_MASS_VARIES))
            *m_rate += star[i].m_rate - apart->slow[i];
    }
    return sum;
}

INLINE void evaluate_nodes(const bv_configuration *system, int k, int j, const bv_phase *bodies,
                           const sample *apart, double weight, totals *sums)
{
    const bv_averager *a = system->a;
    const bv_quadrature *grid = &a->orbit[k].grid;
    const bv_ellipse *o = &system->found->orbit[k].ellipse;
    bv_batch *batch = a->sim->plan->part;
    const double h = o->momentum / bv_orbital_mass(&a->orbit[k], system->y), speed = o->mu / h;
    const lanes c = lanes_load(grid->cos_f + j), s = lanes_load(grid->sin_f + j);
    const lanes r = (h / speed) / (1 + o->e * c);
    const vec3 along = vec3_spread(o->pericentre), ahead = vec3_spread(o->ahead);
    const vec3 x = vec3_mix(r * c, along, r * s, ahead);
    const vec3 v = vec3_mix(-speed * s, along, speed * (o->e + c), ahead);
    EACH_MEMBER (a->tree.side[k][1], i) {
        vec3_put(&batch->body[i].x, vec3_step(x, lanes_all(1), vec3_spread(bodies[i].x)));
        vec3_put(&batch->body[i].v, vec3_step(v, lanes_all(1), vec3_spread(bodies[i].v)));
    }
    batch->spread = bv_spread_at(grid, o->e, j);
    bv_find_rates(batch, &batch->active, batch->n);

    const lanes dt = lanes_load(grid->df + j) * r * r * (weight / h);
    EACH_MEMBER (bv_members_of(a, k), i) {
        const int spin = a->spins + 3 * i;
        if (bv_has_role(a, i, BV_MASS_VARIES))
            add(sums, i, dt * (batch->body[i].m_rate - apart->slow[i]));
        if (bv_has_role(a, i, BV_SPIN_VARIES))
            add_vector(sums, spin, dt,
                       vec3_sub(vec3_get(&batch->body[i].torque), vec3_all(apart->slow + spin)));
    }
    BV_ASSUME(a->variables > 0 && a->elements <= MOST_VARIABLES);
    for (int q = a->variables; q < a->elements; q++)
        add(sums, q, dt * (batch->variable_rate[q - a->variables] - apart->slow[q]));

    lanes m_rate[2];
    const vec3 one = side_rates(system, k, 0, apart, &m_rate[0]);
    const vec3 other = side_rates(system, k, 1, apart, &m_rate[1]);
    const double *mass = system->mass[k], per_mass = 1 / (mass[0] + mass[1]);
    const vec3 f = vec3_sub(other, one), torque = vec3_cross(x, f);
    const vec3 pull = vec3_step(f, -per_mass * (m_rate[0] + m_rate[1]), v);
    add_vector(sums, a->elements + TORQUE, dt, torque);
    add_vector(
        sums, a->elements + SHAPE, dt * (1 / o->mu),
        vec3_step(vec3_cross(v, torque), lanes_all(h), vec3_cross(pull, vec3_spread(o->pole))));
    if (batch->active.traits & BV_CHANGES_MASS)
        add_vector(sums, a->elements + RECOIL, dt,
                   bv_recoil(lanes_all(mass[0] * per_mass), one, other, v,
                             (m_rate[1] * mass[0] - m_rate[0] * mass[1]) * (per_mass * per_mass)));
}

static triple net_of(const bv_sums *sums, double scale)
{
    return tri_scale(scale, (triple){sums[0].net, sums[1].net, sums[2].net});
}

static void keep_to_ellipse(const bv_configuration *system, int k)
{
    bv_orbit_average *average = &system->found->orbit[k];
    const bv_ellipse *o = &average->ellipse;
    const double q = average->size * average->j * average->j / (1 + average->e);
    const double h = o->momentum / bv_orbital_mass(&system->a->orbit[k], system->y);
    average->time = (bv_sums){average->period, average->period, 0};
    average->distortion = 0;
    average->nearest = (bv_phase){tri_scale(q, o->pericentre), tri_scale(h / q, o->ahead)};
}

/* Leaves the sums, in which the rows of L are those of the torque on a unit mass. The orbits within
 * this one are held open first one way and then the other, so that they mark no direction. */
static void sum_around_ellipse(const bv_configuration *system, int k, bool without_errors,
                               const bv_phase *bodies, const sample *apart)
{
    const bv_averager *a = system->a;
    bv_orbit_average *average = &system->found->orbit[k];
    totals sums;
    for (int q = 0; q < a->elements + MORE_ROWS; q++)
        sums.net[q] = sums.gross[q] = lanes_all(0);
    const int turns = bv_is_pair(a, k) ? 1 : 2;
    bv_phase reversed[MOST_BODIES];
    for (int turn = 0; turn < turns; turn++) {
        if (turn > 0) {
            for (int i = 0; i < a->sim->n; i++)
                reversed[i] =
                    bv_phase_step(bodies[i], bv_members_of(a, k) >> i & 1 ? -2 : 0, bodies[i]);
            bv_put_everywhere(a->sim->plan->part, reversed);
        }
        EACH_CHUNK (&a->orbit[k].grid, j)
            evaluate_nodes(system, k, j, turn ? reversed : bodies, apart, 1. / turns, &sums);
    }
    for (int q = 0; q < a->elements + ORBIT_SIZE; q++)
        average->sums[q] = without_errors ? (bv_sums){lanes_sum(sums.net[q]), 0, 0}
                                          : bv_total(sums.net[q], sums.gross[q]);
    BV_ASSUME(a->elements > 0 && a->elements <= MOST_VARIABLES);
    const lanes *recoil = sums.net + a->elements + RECOIL;
    average->recoil =
        tri_scale(1 / average->period, vec3_sum(vec3_of(recoil[0], recoil[1], recoil[2])));
    keep_to_ellipse(system, k);
}

/* ---- The sum ---- */

/* Leaves the sums. The torques that it gives mean something only for a pair. */
static bv_pair_rates sum_around_orbit(const bv_configuration *system, int k,
                                      const bv_slow_state *at, const bv_phase *bodies,
                                      const sample *apart)
{
    const bv_averager *a = system->a;
    bv_orbit_average *average = &system->found->orbit[k];
    const bool twice = a->mean->second_order[k] != 0;
    bv_put_everywhere(a->sim->plan->part, bodies);
    if (twice) {
        bv_average_orbit(a, k, at, system->found);
        average->nearest = bv_place_at_node(a, k, average->ellipse.pole, &average->closest);
        bv_load_slow_state(a, at->y);
    } else {
        sum_around_ellipse(system, k, at->without_errors, bodies, apart);
    }
    const double per_time = 1 / average->time.net;
    const double mass = twice ? 1 : bv_orbital_mass(&a->orbit[k], system->y);
    bv_pair_rates found = {.L = net_of(average->sums + a->elements + TORQUE, mass * per_time),
                           .e = net_of(average->sums + a->elements + SHAPE, per_time)};
    for (int side = 0; side < 2; side++) {
        const int spin = a->spins + 3 * a->orbit[k].body[side];
        found.torque[side] =
            tri_step(net_of(average->sums + spin, per_time), !twice, tri_load(apart->slow + spin));
    }
    return found;
}

/* False if the pair is its own mirror image. */
static bool sum_around_image(const bv_configuration *system, int k, const bv_slow_state *at,
                             const bv_phase *bodies, const sample *apart, bv_pair_rates *image)
{
    double y[MOST_VARIABLES];
    if (!bv_mirror_spins(system, k, y))
        return false;
    const double period = system->found->orbit[k].period;
    bv_load_slow_state(system->a, y);
    *image = sum_around_orbit(
        system, k,
        &(bv_slow_state){.y = y, .frames = at->frames, .later = at->later, .without_errors = true},
        bodies, apart);
    system->found->orbit[k].period = period;
    bv_load_slow_state(system->a, at->y);
    return true;
}

static void add_orbit(const bv_configuration *system, int k, const bv_slow_state *at,
                      const bv_phase *bodies, const sample *apart, bv_effect_rates *rates)
{
    const bv_averager *a = system->a;
    const bv_orbit_average *average = &system->found->orbit[k];
    const bool twice = a->mean->second_order[k] != 0;
    const bool is_close = bv_is_slowed(a) && (twice || bv_is_quenched(a, k));
    bv_pair_rates image;
    const bool has_image = is_close && sum_around_image(system, k, at, bodies, apart, &image);
    const bv_pair_rates pair = sum_around_orbit(system, k, at, bodies, apart);
    const double per_time = 1 / average->time.net;
    double own[MOST_VARIABLES];
    for (int q = 0; q < a->elements; q++) {
        own[q] = average->sums[q].net * per_time;
        system->found->rate[q] += own[q] - (twice ? apart->slow[q] : 0);
    }
    rates->orbit[k].L = twice ? tri_step(pair.L, -1, bv_rate_by_mass(system, k, own)) : pair.L;
    rates->orbit[k].e = pair.e;
    /* Mass that an orbit gains from outside brings it no angular momentum. */
    for (int inner = 0; inner < k; inner++)
        if (bv_side_holding(a, k, inner) >= 0)
            rates->orbit[inner].L =
                tri_step(rates->orbit[inner].L, -1, bv_rate_by_mass(system, inner, own));
    rates->recoil[k] = average->recoil;
    if (is_close)
        bv_part_precession(system, k, &pair, has_image ? &image : &pair, rates);
    bv_balance_torque(system, k, own, rates->orbit);
    EACH_MEMBER (is_close ? 0 : bv_members_of(a, k), i)
        rates->precession[k][i] =
            bv_about_pole(tri_load(own + a->spins + 3 * i), tri_load(system->y + a->spins + 3 * i),
                          average->ellipse.pole);
}

static void enqueue_groups(queue *q, bool apart, sample *result)
{
    bv_phase bodies[MOST_BODIES];
    bv_arrange_groups(q->system, apart, bodies);
    enqueue(q, bodies, result);
}

/* For a system without effects. */
static void leave_at_rest(const bv_configuration *system, bv_effect_rates *rates)
{
    const bv_averager *a = system->a;
    EACH_ORBIT (a, k) {
        for (int q = 0; q < a->elements + ORBIT_SIZE; q++)
            system->found->orbit[k].sums[q] = (bv_sums){0};
        keep_to_ellipse(system, k);
        rates->orbit[k] = (bv_orbit_rates){0};
        rates->recoil[k] = (triple){0};
    }
}

void bv_average_effects(const bv_configuration *system, const bv_slow_state *at,
                        bv_effect_rates *rates)
{
    const bv_averager *a = system->a;
    double *rate = system->found->rate;
    for (int g = 0; g < a->tree.groups; g++)
        rates->push[g] = (triple){0};
    for (int q = 0; q < a->elements; q++)
        rate[q] = 0;
    if (!bv_has_effects(a)) {
        leave_at_rest(system, rates);
        return;
    }
    sample alone, apart[MOST_ORBITS], groups_near, groups_apart;
    bv_phase bodies[MOST_ORBITS][MOST_BODIES], moved[MOST_BODIES];
    queue waiting = {.system = system};
    triple mean_momentum[MOST_BODIES * MOST_BODIES];
    bv_find_mean_momentum(system, mean_momentum);
    a->sim->plan->part->mean_momentum = mean_momentum;
    bv_arrange_for(system, NO_ORBIT, moved);
    enqueue(&waiting, moved, &alone);
    EACH_ORBIT (a, k) {
        const bv_phase far = bv_arrange_for(system, k, bodies[k]);
        if (bv_is_pair(a, k))
            continue;
        for (int i = 0; i < a->sim->n; i++)
            moved[i] = bv_phase_step(bodies[k][i], a->tree.side[k][1] >> i & 1, far);
        enqueue(&waiting, moved, &apart[k]);
    }
    if (a->tree.groups > 1) {
        enqueue_groups(&waiting, false, &groups_near);
        enqueue_groups(&waiting, true, &groups_apart);
    }
    evaluate(&waiting);

    for (int q = 0; q < a->elements; q++)
        rate[q] =
            alone.slow[q] + (a->tree.groups > 1 ? groups_near.slow[q] - groups_apart.slow[q] : 0);
    for (int g = 0; g < a->tree.groups && a->tree.groups > 1; g++)
        rates->push[g] = tri_step(mean_over(system, a->tree.group[g], groups_near.a), -1,
                                  mean_over(system, a->tree.group[g], groups_apart.a));
    EACH_ORBIT (a, k) {
        a->sim->plan->part->isolated = ~bv_members_of(a, k);
        add_orbit(system, k, at, bodies[k], bv_is_pair(a, k) ? &alone : &apart[k], rates);
    }
    a->sim->plan->part->isolated = 0;
    a->sim->plan->part->mean_momentum = NULL;
    double m_rate[MOST_BODIES]; /* without what one group takes from another */
    for (int i = 0; i < a->sim->n; i++)
        m_rate[i] = rate[i] - (a->tree.groups > 1 ? groups_near.slow[i] - groups_apart.slow[i] : 0);
    EACH_ORBIT (a, k)
        rates->orbit[k].L = tri_step(rates->orbit[k].L, 1, bv_rate_by_mass(system, k, m_rate));
}
