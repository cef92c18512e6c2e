//! The Octave function that writes down what Dynare has computed. It is not a file of its own, since
//! including one would tie every model's cache key to the whole program.

pub const WRITER: &str = r#"function reprise_values(name)
% Writes Dynare's present parameters, steady state and shocks, a name and a number to a line.
global M_ oo_ ys0_ ex0_
if isfield(oo_, 'initial_steady_state')
    ys0_ = oo_.initial_steady_state;
    ex0_ = oo_.initial_exo_steady_state;
end
variables = M_.endo_names(1:M_.orig_endo_nbr);
shocks = {};
if M_.exo_nbr > 0
    shocks = M_.exo_names;
end
sd = sqrt(diag(M_.Sigma_e));
text = [lines('', variables, oo_.steady_state), lines('', shocks, oo_.exo_steady_state), lines('stderr_', shocks, sd)];
if M_.param_nbr > 0
    text = [text, lines('', M_.param_names, M_.params)];
end
if ~isempty(ys0_)
    text = [text, lines('initial_', variables, ys0_), lines('initial_', shocks, ex0_)];
end
if any(M_.H(:))
    text = [text, lines('stderr_', evalin('base', 'options_.varobs'), sqrt(diag(M_.H)))];
end
[rows, columns] = find(triu(M_.Sigma_e, 1));
for k = 1:numel(rows)
    i = rows(k);
    j = columns(k);
    text = [text, lines(['corr_', shocks{i}, '_'], shocks(j), M_.Sigma_e(i, j)/(sd(i)*sd(j)))];
end
file = fopen(name, 'w');
fprintf(file, '%s', text);
fclose(file);
end

function text = lines(prefix, names, values)
text = '';
for k = 1:numel(names)
    if ~isreal(values(k))
        error('%s is not a real number', names{k});
    end
    text = [text, sprintf('%s%s %.17g\n', prefix, names{k}, values(k))];
end
end
"#;
