//! Every statement, block and option of Dynare's language that we know, and what we do with it.
//! A name that is not here is refused. The lists in `docs/dynare.md` are written from this table.

use super::settings::Use;

#[derive(Clone, Copy, PartialEq)]
pub enum Status {
    Honoured,
    /// It changes only printing, files, or the route to the same answer.
    Harmless,
    /// It asks Dynare for a result, and leaves the model as it is.
    Task,
    /// With the feature that it belongs to.
    Refused(Use, &'static str),
}

use Status::{Harmless, Honoured, Refused, Task};

/// Names, separated by spaces, that have one status.
pub type Group = (Status, &'static str);

const POLICY: Status = Refused(Use::Model, "optimal policy");
const SEMI_STRUCTURAL: Status = Refused(Use::Model, "semi-structural models");
const EDITING: Status = Refused(Use::Model, "editing the model");
const PARTIAL: Status = Refused(Use::Model, "partial information");
const TRENDS: Status = Refused(Use::Model, "trends");
const HETEROSKEDASTIC: Status = Refused(Use::Likelihood, "heteroskedastic shocks");
const BY_DATE: Status = Refused(Use::Sample, "a sample set by `data`");

pub const STATEMENTS: &[Group] = &[
    (
        Honoured,
        "var varexo varexo_det parameters predetermined_variables varobs steady Sigma_e \
         unit_root_vars load_params_and_steady_state",
    ),
    (
        Harmless,
        "model_local_variable external_function model_options compilation_setup dsample set_time \
         resid model_info model_diagnostics print_bytecode_dynamic_model rplot dynatype dynasave \
         print_bytecode_static_model save_params_and_steady_state write_latex_original_model \
         write_latex_dynamic_model write_latex_static_model write_latex_steady_state_model \
         write_latex_definitions write_latex_parameter_table write_latex_prior_table \
         collect_latex_files generate_trace_plots occbin_graph occbin_write_regimes \
         plot_shock_decomposition squeeze_shock_decomposition plot_conditional_forecast",
    ),
    (
        Task,
        "check stoch_simul estimation data calib_smoother shock_decomposition forecast simul \
         periods perfect_foresight_setup perfect_foresight_solver extended_path occbin_setup \
         occbin_solver perfect_foresight_with_expectation_errors_setup histval_file \
         perfect_foresight_with_expectation_errors_solver method_of_moments identification \
         dynare_sensitivity sensitivity realtime_shock_decomposition conditional_forecast \
         initial_condition_decomposition model_comparison prior_function posterior_function \
         smoother2histval bvar_density bvar_forecast bvar_irf sbvar",
    ),
    (
        POLICY,
        "planner_objective ramsey_model ramsey_policy discretionary_policy osr osr_params \
         evaluate_planner_objective",
    ),
    (TRENDS, "trend_var log_trend_var"),
    (Refused(Use::Model, "paths loaded from a file"), "initval_file database"),
    (EDITING, "change_type model_remove var_remove"),
    (SEMI_STRUCTURAL, "var_model pac_model var_expectation_model trend_component_model"),
    (PARTIAL, "varexobs"),
    (
        Refused(Use::Model, "regime switching"),
        "markov_switching svar svar_global_identification_check ms_estimation ms_simulation \
         ms_compute_mdd ms_compute_probabilities ms_irf ms_forecast ms_variance_decomposition",
    ),
    (
        Refused(Use::Model, "heterogeneous agents"),
        "heterogeneity_dimension heterogeneity_load_steady_state heterogeneity_solve \
         heterogeneity_compute_steady_state heterogeneity_simulate",
    ),
];

/// Each ends with `end;`.
pub const BLOCKS: &[Group] = &[
    (
        Honoured,
        "model steady_state_model initval endval homotopy_setup shocks occbin_constraints \
         estimated_params estimated_params_init estimated_params_bounds estimated_params_remove \
         verbatim histval mshocks shock_groups",
    ),
    (
        Task,
        "shock_paths perfect_foresight_controlled_paths init2shocks \
         conditional_forecast_paths irf_calibration moment_calibration matched_moments \
         matched_irfs matched_irfs_weights generate_irfs epilogue svar_identification",
    ),
    (POLICY, "ramsey_constraints optim_weights osr_params_bounds"),
    (EDITING, "model_replace"),
    (SEMI_STRUCTURAL, "pac_target_info"),
    (Refused(Use::Model, "deterministic trends"), "deterministic_trends"),
    (Refused(Use::Likelihood, "trends in the data"), "observation_trends"),
    (Refused(Use::Likelihood, "a stated first state"), "filter_initial_state"),
    (HETEROSKEDASTIC, "heteroskedastic_shocks"),
];

/// Stands for the `--+ options: … +--` comment that a file may start with.
pub const FIRST_LINE: &str = "options:";

const DISPLAY: Group =
    (Harmless, "print noprint graph nograph nodisplay graph_format tex dirname verbose");
const FIRST_ORDER_ROUTE: Group = (
    Harmless,
    "solve_algo qz_zero_threshold k_order_solver aim_solver dr dr_algo dr_cycle_reduction_tol \
     dr_cycle_reduction_maxiter dr_logarithmic_reduction_tol dr_logarithmic_reduction_maxiter \
     sylvester sylvester_fixed_point_tol lyapunov lyapunov_fixed_point_tol lyapunov_doubling_tol \
     lyapunov_complex_threshold schur_vec_tol",
);
const NEWTON_ROUTE: Group = (Harmless, "maxit tolf tolx solve_algo markowitz fsolve_options");
const FILTERING: Group = (
    Honoured,
    "first_obs nobs presample prefilter loglinear logdata lik_init diffuse_filter kalman_algo \
     qz_criterium",
);
const FILTER_ROUTE: Group = (
    Harmless,
    "lik_algo fast_kalman_filter kalman_tol diffuse_kalman_tol smoother_redux noconstant constant \
     use_univariate_filters_if_singularity_is_detected keep_kalman_algo_if_singularity_is_detected \
     rescale_prediction_error_covariance no_init_estimation_check_first_obs \
     use_univariate_smoother_if_singularity_is_detected",
);
const SMOOTHING: Group = (
    Task,
    "datafile xls_sheet xls_range parameter_set filtered_vars filter_step_ahead filter_covariance \
     filter_decomposition smoothed_state_uncertainty updated_covariance",
);

/// By the statements or blocks that take them. Those of the other statements cannot change the
/// model, and are not read.
pub const OPTIONS: &[(&str, &[Group])] = &[
    (
        FIRST_LINE,
        &[
            (Honoured, "-D -I"),
            (
                Harmless,
                "noclearall onlyclearglobals debug notmpterms savemacro onlymacro linemacro \
                 nolinemacro noemptylinemacro onlymodel nolog output language params_derivs_order \
                 nowarn notime transform_unary_ops json jsonstdout onlyjson jsonderivsimple \
                 warn_uninit console nograph nointeractive nopathchange nopreprocessoroutput \
                 mexext matlabroot parallel conffile parallel_slave_open_mode parallel_test \
                 parallel_follower_open_mode parallel_use_psexec nostrict fast minimal_workspace \
                 compute_xrefs stochastic use_dll nocommutativity",
            ),
            (EDITING, "exclude_eqs include_eqs"),
        ],
    ),
    (
        "var varexo parameters",
        &[
            (TRENDS, "deflator log_deflator"),
            (Refused(Use::Model, "a variable declared in logs"), "log"),
            (Refused(Use::Model, "heterogeneous agents"), "heterogeneity"),
        ],
    ),
    (
        "model model_options",
        &[
            (
                Harmless,
                "linear use_dll block bytecode cutoff mfs static_mfs no_static \
                 differentiate_forward_vars parallel_local_files balanced_growth_test_tol",
            ),
            (Refused(Use::Model, "heterogeneous agents"), "heterogeneity"),
        ],
    ),
    ("shock_groups", &[(Honoured, "name")]),
    ("initval endval histval", &[(Harmless, "all_values_required"), (Task, "learnt_in")]),
    (
        "shocks mshocks",
        &[(Honoured, "overwrite surprise"), (Task, "learnt_in relative_to_initval")],
    ),
    ("homotopy_setup", &[(Harmless, "from_initval_to_endval")]),
    ("estimated_params", &[(Honoured, "overwrite")]),
    ("estimated_params_init", &[(Honoured, "use_calibration")]),
    (
        "steady",
        &[
            (Honoured, "nocheck"),
            NEWTON_ROUTE,
            (Harmless, "homotopy_mode homotopy_steps homotopy_force_continue noprint non_zero"),
        ],
    ),
    ("check", &[(Honoured, "qz_criterium"), NEWTON_ROUTE, (Harmless, "qz_zero_threshold")]),
    (
        "stoch_simul",
        &[
            (Honoured, "loglinear qz_criterium"),
            DISPLAY,
            FIRST_ORDER_ROUTE,
            (
                Harmless,
                "linear irf_plot_threshold dr_display_tol nomodelsummary hp_ngrid \
                 filtered_theoretical_moments_grid",
            ),
            (
                Task,
                "order pruning periods drop replic simul_replic irf irf_shocks relative_irf ar \
                 hp_filter one_sided_hp_filter bandpass_filter nocorr nodecomposition nofunctions \
                 nomoments conditional_variance_decomposition contemporaneous_correlation \
                 spectral_density",
            ),
            (PARTIAL, "partial_information"),
        ],
    ),
    (
        "estimation",
        &[
            FILTERING,
            DISPLAY,
            FIRST_ORDER_ROUTE,
            FILTER_ROUTE,
            (
                Harmless,
                "plot_priors posterior_nograph posterior_graph irf_plot_threshold mh_jscale \
                 mh_init_scale mh_init_scale_factor mh_tune_jscale mh_tune_guess mh_recover optim \
                 silent_optimizer mcmc_jumping_covariance mode_check mode_check_neighbourhood_size \
                 mode_check_symmetric_plots mode_check_number_of_points huge_number nodiagnostic \
                 mh_initialize_from_previous_mcmc mh_initialize_from_previous_mcmc_directory \
                 mh_initialize_from_previous_mcmc_record mh_initialize_from_previous_mcmc_prior \
                 posterior_sampling_method posterior_sampler_options no_posterior_kernel_density \
                 cova_compute use_penalized_objective_for_hessian analytic_derivation taper_steps \
                 analytic_derivation_mode geweke_interval raftery_lewis_diagnostics \
                 raftery_lewis_qrs brooks_gelman_plotrows additional_optimizer_steps resampling \
                 resampling_threshold resampling_method filter_algorithm proposal_approximation \
                 distribution_approximation cpf_weights particle_filter_options",
            ),
            SMOOTHING,
            (
                Task,
                "order pruning number_of_particles mode_compute mode_file mh_replic mh_nblocks \
                 mh_drop mh_conf_sig conf_sig sub_draws posterior_max_subsample_draws load_mh_file \
                 load_results_after_load_mh mh_posterior_mode_estimation bayesian_irf irf \
                 irf_shocks relative_irf moments_varendo contemporaneous_correlation ar smoother \
                 conditional_variance_decomposition forecast selected_variables_only \
                 consider_all_endogenous consider_all_endogenous_and_auxiliary \
                 consider_only_observed frequentist_smoother",
            ),
            (Refused(Use::Likelihood, "DSGE-VARs"), "dsge_var dsge_varlag"),
            (HETEROSKEDASTIC, "heteroskedastic_filter"),
            (
                Refused(Use::Likelihood, "another start for the filter"),
                "nonlinear_filter_initialization conditional_likelihood \
                 estimate_initial_states_endogenous_prior",
            ),
            (Refused(Use::Posterior, "endogenous priors"), "endogenous_prior"),
            (Refused(Use::Posterior, "priors cut by more than 1e-6"), "prior_trunc"),
            (PARTIAL, "partial_information"),
        ],
    ),
    (
        "calib_smoother shock_decomposition",
        &[
            FILTERING,
            DISPLAY,
            FILTER_ROUTE,
            (Harmless, "colormap"),
            SMOOTHING,
            (Task, "use_shock_groups init_state with_epilogue forecast_type"),
            (HETEROSKEDASTIC, "heteroskedastic_filter"),
        ],
    ),
    ("data", &[(Task, "file series xls_sheet xls_range"), (BY_DATE, "first_obs last_obs nobs")]),
    ("forecast", &[DISPLAY, (Task, "periods conf_sig")]),
    (
        "perfect_foresight_setup perfect_foresight_solver simul",
        &[
            DISPLAY,
            NEWTON_ROUTE,
            (
                Harmless,
                "stack_solve_algo robust_lin_solve no_homotopy minimal_solving_periods \
                 endogenous_terminal_period homotopy_initial_step_size homotopy_min_step_size \
                 homotopy_step_size_increase_success_count homotopy_linearization_fallback \
                 homotopy_marginal_linearization_fallback homotopy_exclude_varexo steady_maxit \
                 steady_solve_algo steady_tolf steady_tolx steady_markowitz preconditioner \
                 iter_tol iter_maxit gmres_restart check_jacobian_singularity \
                 first_simulation_period",
            ),
            (
                Task,
                "periods last_simulation_period datafile lmmcp linear_approximation endval_steady \
                 homotopy_max_completion_share",
            ),
        ],
    ),
    (
        "extended_path",
        &[
            (Harmless, "use_first_order_solution"),
            (Task, "periods solver_periods order hybrid lmmcp"),
        ],
    ),
    (
        "occbin_setup occbin_solver",
        &[
            (
                Harmless,
                "simul_maxit simul_check_ahead_periods simul_max_check_ahead_periods simul_debug \
                 simul_reset_check_ahead_periods simul_curb_retrench simul_periodic_solution \
                 simul_periodic_solution_threshold simul_periodic_solution_strict \
                 simul_reset_regime_in_new_period smoother_periods smoother_maxit smoother_debug \
                 smoother_check_ahead_periods smoother_max_check_ahead_periods \
                 smoother_curb_retrench smoother_periodic_solution likelihood_periods \
                 likelihood_maxit likelihood_check_ahead_periods likelihood_curb_retrench \
                 likelihood_max_check_ahead_periods likelihood_periodic_solution \
                 likelihood_max_kalman_iterations filter_use_relaxation",
            ),
            (
                Task,
                "simul_periods likelihood_inversion_filter likelihood_piecewise_kalman_filter \
                 smoother_inversion_filter smoother_piecewise_kalman_filter",
            ),
        ],
    ),
];

/// The commands that solve the model. Each sees the values that the statements before it have set.
pub const SOLVING: &str = "stoch_simul estimation calib_smoother simul perfect_foresight_solver \
    perfect_foresight_with_expectation_errors_solver occbin_solver extended_path \
    method_of_moments identification";

pub const FORESIGHT: &str = "simul perfect_foresight_solver";

/// Dynare reads its keywords in any letter case.
pub fn is_among(word: &str, names: &str) -> bool {
    names.split(' ').any(|name| name.eq_ignore_ascii_case(word))
}

pub fn status(word: &str, groups: &[Group]) -> Option<Status> {
    groups.iter().find(|(_, names)| is_among(word, names)).map(|&(status, _)| status)
}

pub fn names(groups: &[Group]) -> impl Iterator<Item = &'static str> {
    groups.iter().flat_map(|(_, names)| names.split(' '))
}

/// `None` if its options are not read.
pub fn options_of(statement: &str) -> Option<&'static [Group]> {
    OPTIONS.iter().find(|(owners, _)| is_among(statement, owners)).map(|&(_, groups)| groups)
}

#[cfg(test)]
mod tests {
    use std::collections::HashSet;
    use std::fmt::Write;

    use indexmap::IndexMap;

    use super::*;

    fn lists(groups: &[Group]) -> String {
        let mut by_status = IndexMap::<String, Vec<&str>>::new();
        for (status, names) in groups {
            let heading = match status {
                Honoured => "Honoured".to_owned(),
                Harmless => "Harmless".to_owned(),
                Task => "Tasks".to_owned(),
                Refused(Use::Model, feature) => format!("Refused ({feature})"),
                Refused(Use::Likelihood, feature) => format!("Refused in a likelihood ({feature})"),
                Refused(Use::Sample, feature) => {
                    format!("Refused by `reprise likelihood` ({feature})")
                }
                Refused(Use::Posterior, feature) => format!("Refused in a posterior ({feature})"),
            };
            by_status.entry(heading).or_default().extend(names.split(' '));
        }
        let line = |(heading, names): (String, Vec<&str>)| {
            format!("- {heading}: `{}`\n", names.join("`, `"))
        };
        by_status.into_iter().map(line).collect()
    }

    /// `UPDATE_DOCS=1 cargo test` writes them.
    #[test]
    fn the_manual_has_these_lists() {
        const START: &str = "\n### Statements\n";
        let mut text = format!("{START}\n{}\n### Blocks\n\n{}", lists(STATEMENTS), lists(BLOCKS));
        for (owners, groups) in OPTIONS {
            let owners = owners.replace(' ', "`, `");
            write!(text, "\n### Options of `{owners}`\n\n{}", lists(groups)).unwrap();
        }
        let path = concat!(env!("CARGO_MANIFEST_DIR"), "/docs/dynare.md");
        let manual = std::fs::read_to_string(path).unwrap();
        let (prose, _) = manual.split_once(START).unwrap();
        if std::env::var_os("UPDATE_DOCS").is_some() {
            std::fs::write(path, format!("{prose}{text}")).unwrap();
        } else {
            assert!(manual.ends_with(&text), "run the tests with UPDATE_DOCS=1");
        }
    }

    #[test]
    fn no_name_has_two_statuses() {
        let words = [STATEMENTS, BLOCKS].concat();
        for groups in OPTIONS.iter().map(|(_, groups)| *groups).chain([&words[..]]) {
            let mut seen = HashSet::new();
            names(groups).for_each(|name| assert!(!name.is_empty() && seen.insert(name), "{name}"));
        }
    }
}
