"""The names that REBOUND and REBOUNDx have and binevo lacks, with what to do instead.

Each table is for one kind of name, as `errors.unknown` calls it. Its keys list names, and its
values give the advice. To add a feature, delete its name here: a test finds any that is left.
"""

from __future__ import annotations

_ONLY_TWO = "The integrators are 'ias15' and 'whfast'."
_ARCHIVE = "Use record() for a series of states, and save_to_file() for one."
_LISTED = "binevo.effects() lists the effects and their parameters."
_PAL = "pal_h pal_k pal_ix pal_iy"

_REBOUND = {
    "binevo attribute": {
        "plotting": "Use OrbitPlot or OrbitPlotSet.",
        "Simulationarchive SimulationArchive": _ARCHIVE,
        "Vec3d Vec3dBasic": "Any three numbers serve as a vector.",
        "GenericError NoParticles ParticleNotFound": "Catch BinevoError.",
        "M_to_E M_to_f E_to_f": "Add a body with one anomaly, and read the other.",
        "hash": "A particle's hash is its name, a string.",
        "CollisionS ODE Variation data horizons mod2pi units": "",
    },
    "Simulation attribute": {
        "testparticle_type testparticle_hidewarnings": (
            "Bodies with m = 0 are test particles, and every mass pulls on all others."
        ),
        "N_real": "Use N.",
        "dt_last_done": "Compare t before and after step().",
        "exact_finish_time": "Pass it to integrate().",
        "move_to_hel multiply serialize_particle_data set_serialized_particle_data": (
            "Read and assign masses, radii, positions and velocities."
        ),
        "convert_particle_units update_units equal_units": "Set units before adding bodies.",
        "from_file": "Use Simulation(path).",
        "from_simulationarchive simulationarchive_filename": _ARCHIVE,
        "collision_resolve_keep_sorted": "The bodies always keep their order.",
        "collisions collisions_N collisions_log_n collisions_plog": "See sim.events.",
        "ri_bs ri_eos ri_janus ri_mercurius ri_saba ri_sei ri_trace ri_whfast512": _ONLY_TWO,
        "add_variation init_megno megno lyapunov var_config N_var N_var_config "
        "boundary boxsize boxsize_max configure_box root_size N_root N_root_x N_root_y N_root_z "
        "N_ghost_x N_ghost_y N_ghost_z gravity gravity_ignore opening_angle2 softening update_tree "
        "coefficient_of_restitution minimum_collision_velocity energy_offset track_energy_offset "
        "free_particle_ap particles_var "
        "create_ode cite diff ias15_timescale rand_seed reset_integrator usleep "
        "walltime walltime_last_step walltime_last_steps process_messages save_messages "
        "widget start_server stop_server output_screenshot": "",
    },
    "Particle attribute": {
        "jacobi_com": "Use sim.com(last=particle.index).",
        "com_with": "Use sim.com(first, last).",
        "last_collision": "See sim.events.",
        f"index_var rhill sample_orbit {_PAL}": "",
    },
    "Particles attribute": {"get items keys values pop clear": "Index it, by number or name."},
    "Orbit attribute": {f"rhill {_PAL}": ""},
    "IAS15Settings attribute": {"adaptive_mode epsilon_global": "The step is set by epsilon."},
    "WHFastSettings attribute": {
        "coordinates kernel corrector corrector2": "WHFast is in Jacobi coordinates, uncorrected.",
        "is_synchronized keep_unsynchronized recalculate_coordinates_this_timestep": (
            "The state is always synchronised."
        ),
    },
    "keyword": {
        f"h k ix iy {_PAL}": "Give e, inc, Omega and omega.",
        "jacobi_masses date plane variation variation2": "",
    },
    "keyword of save_to_file": {"interval walltime step": _ARCHIVE},
    "integrator": {
        "bs eos janus leapfrog mercurius none saba sei trace whfast512 whckl whckm whckc": _ONLY_TWO
    },
    "collision": {"line linetree tree": "Use 'direct'."},
    "collision_resolve": {"hardsphere": "Choose from 'merge', 'halt'."},
    "source of bodies": {"Horizons": "Give the mass, and coordinates or elements."},
    "unit": {"mmercury mvenus mmars msaturn muranus mneptune mpluto massist sidereal_yr": ""},
}
# REBOUND 5 keeps the settings of both integrators on sim.integrator.
_REBOUND["Integrator attribute"] = (
    _REBOUND["IAS15Settings attribute"] | _REBOUND["WHFastSettings attribute"]
)
_REBOUNDX = {
    "binevo attribute": {"Param Params integrators": ""},
    "Extras attribute": {
        "detach": "Use remove_force and remove_operator.",
        "central_force_Acentral central_force_potential "
        "rad_calc_beta rad_calc_particle_radius "
        "process_messages": "",
    },
    "Force attribute": {"force_type update_accelerations": "Only one from create_force has it."},
    "Operator attribute": {"operator_type step_function": "Only one from create_operator has it."},
    "effect": {
        "central_force gas_damping_timescale gas_dynamical_friction "
        "radiation_forces stochastic_forces tides_dynamical "
        "track_min_distance yarkovsky_effect "
        "integrate_force drift kick kepler jump interaction ias15": _LISTED,
    },
    "particle parameter": {
        "Acentral gammacentral beta radiation_source "
        "kappa kappa_x kappa_y kappa_z tau_kappa tau_kappa_x tau_kappa_y tau_kappa_z d_factor "
        "min_distance min_distance_from min_distance_orbit ye_flag ye_body_density "
        "ye_rotation_period ye_albedo ye_emissivity ye_thermal_inertia ye_k ye_spin_axis_x "
        "ye_spin_axis_y ye_spin_axis_z td_EB0 td_E_max td_E_resid td_c_real td_c_imag td_dP_crit "
        "td_dP_hat td_dE_last td_num_apoapsis": _LISTED,
    },
    "effect parameter": {"max_iterations": _LISTED},
}

# For each kind and name: the program that has it, and the advice.
ABSENT = {
    (what, name): (program, advice)
    for program, tables in (("REBOUND", _REBOUND), ("REBOUNDx", _REBOUNDX))
    for what, table in tables.items()
    for names, advice in table.items()
    for name in names.split()
}
