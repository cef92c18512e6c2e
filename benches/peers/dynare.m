% Times Dynare on the benchmark's work. Each result is a line: RESULT name value.

dynare occbin_peer noclearall
options_.occbin.simul.SHOCKS = csvread('shocks.csv', 1, 0);
options_.occbin.simul.periods = rows(options_.occbin.simul.SHOCKS);
options_.occbin.simul.exo_pos = 1;
options_.occbin.simul.check_ahead_periods = 200;
options_.occbin.simul.waitbar = false;
tic;
[~, out] = occbin.solver(M_, oo_, options_);
printf('RESULT occbin_seconds %.6g\n', toc);
printf('RESULT occbin_value %.15g\n', sum(out.piecewise(:, strcmp(M_.endo_names, 'r'))));

clear all
dynare kalman_peer noclearall
options_.qz_criterium = 1 - 1e-6;
start = estim_params_.param_vals(:, 2);
bounds = prior_bounds(bayestopt_, options_.prior_trunc);
score = @() dsge_likelihood(start, dataset_, dataset_info, options_, M_, estim_params_, bayestopt_, bounds, oo_);
prior = priordens(start, bayestopt_.pshape, bayestopt_.p6, bayestopt_.p7, bayestopt_.p3, bayestopt_.p4);
printf('RESULT kalman_value %.15g\n', -score() - prior);
tic;
for repeat = 1:200
  score();
end
printf('RESULT kalman_seconds %.6g\n', toc/200);

clear all
% Dynare 5.3 sets everything up, and then fails to print a table for a mode that it did not look for.
try
  dynare particle_peer noclearall
end
options_.qz_criterium = 1 - 1e-6;
start = estim_params_.param_vals(:, 2);
bounds = prior_bounds(bayestopt_, options_.prior_trunc);
prior = priordens(start, bayestopt_.pshape, bayestopt_.p6, bayestopt_.p7, bayestopt_.p3, bayestopt_.p4);
options_.particle.number_of_particles = 40000;
% The filter remembers its first number of particles.
clear sequential_importance_particle_filter
tic;
value = non_linear_dsge_likelihood(start, dataset_, dataset_info, options_, M_, estim_params_, bayestopt_, bounds, oo_);
printf('RESULT particle_seconds %.6g\n', toc);
printf('RESULT particle_value %.15g\n', -value - prior);
