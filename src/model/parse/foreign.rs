//! What a `.mod` file holds besides the model: Dynare's computing commands and lines of MATLAB.
//! They are skipped, unless skipping them would change the model.

use std::path::Path;

use super::values::set_by_matlab;
use super::{Declared, Reader};
use crate::error::{Error, Place, Result};
use crate::model::lexer::{Lexer, Mistake, Parsed, Token};
use crate::model::macros::ReadFile;

/// After one of these, the file's later changes describe other experiments.
const SOLVING_COMMANDS: &str = "stoch_simul estimation simul perfect_foresight_solver \
    occbin_solver extended_path calib_smoother method_of_moments identification";

const OTHER_COMMANDS: &str = "steady check resid model_diagnostics model_info rplot forecast \
    perfect_foresight_setup occbin_setup occbin_graph occbin_write_regimes dynare_sensitivity \
    shock_decomposition realtime_shock_decomposition plot_shock_decomposition dynatype dynasave \
    initial_condition_decomposition squeeze_shock_decomposition conditional_forecast periods \
    plot_conditional_forecast write_latex_dynamic_model write_latex_static_model dsample data \
    write_latex_original_model write_latex_steady_state_model write_latex_definitions set_time \
    write_latex_parameter_table write_latex_prior_table collect_latex_files model_comparison \
    save_params_and_steady_state prior_function posterior_function smoother2histval histval_file \
    model_local_variable bvar_density bvar_forecast generate_trace_plots unit_root_vars varexobs \
    external_function";

const OTHER_BLOCKS: &str = "endval histval mshocks verbatim homotopy_setup shock_groups epilogue \
    conditional_forecast_paths irf_calibration moment_calibration matched_moments init2shocks \
    filter_initial_state svar_identification generate_irfs";

const REFUSED: [(&str, &str); 6] = [
    (
        "optimal policy",
        "planner_objective ramsey_model ramsey_policy ramsey_constraints discretionary_policy \
         osr osr_params optim_weights",
    ),
    ("trends", "trend_var log_trend_var observation_trends deterministic_trends"),
    ("values loaded from a file", "load_params_and_steady_state initval_file"),
    ("editing the model", "change_type model_remove model_replace var_remove"),
    ("semi-structural models", "var_model pac_model var_expectation_model trend_component_model"),
    ("regime switching and heteroskedasticity", "markov_switching heteroskedastic_shocks"),
];

const BLOCKS: &str = "var varexo parameters varobs model steady_state_model initval shocks \
    occbin_constraints estimated_params predetermined_variables";

#[derive(Default)]
pub struct Draft {
    pub has_solved: bool,
    pub ignored_later_changes: bool,
    skipped: Vec<String>,
    matlab_lines: usize,
    /// How many MATLAB `if`, `for` or similar blocks are open.
    matlab_depth: usize,
    /// A `load` may have replaced any MATLAB variable.
    pub loads_data: bool,
}

impl Draft {
    pub fn note(&mut self, what: &str) {
        if !self.skipped.iter().any(|other| other == what) {
            self.skipped.push(what.to_owned());
        }
    }

    pub fn is_inside_matlab(&self) -> bool {
        self.matlab_depth > 0
    }

    pub fn notice(mut self) -> Option<String> {
        if self.matlab_lines > 0 {
            let plural = if self.matlab_lines == 1 { "" } else { "s" };
            self.skipped.push(format!("{} line{plural} of MATLAB", self.matlab_lines));
        }
        if self.ignored_later_changes {
            self.skipped.push("values changed after the first computing command".into());
        }
        (!self.skipped.is_empty()).then(|| format!("skipped {}", self.skipped.join(", ")))
    }
}

fn is_among(word: &str, list: &str) -> bool {
    list.split(' ').any(|other| other.eq_ignore_ascii_case(word))
}

impl Reader<'_> {
    pub(super) fn foreign_statement(&mut self, word: &str) -> Parsed<()> {
        let offset = self.lexer.offset();
        if let Some((feature, _)) = REFUSED.iter().find(|(_, words)| is_among(word, words)) {
            return Err(Mistake::unsupported(offset, format!("{feature} (`{word}`)")));
        }
        let is_field = self.lexer.peek_second() == Token::Mark(".");
        if is_among(word, OTHER_BLOCKS) {
            self.foreign.note(word);
            if word.eq_ignore_ascii_case("verbatim") {
                // Its lines are MATLAB, and its `end;` is read as one more.
                return self.skip_statement();
            }
            return self.skip_block_body();
        }
        if !is_field && (is_among(word, SOLVING_COMMANDS) || is_among(word, OTHER_COMMANDS)) {
            self.foreign.note(word);
            self.foreign.has_solved |= is_among(word, SOLVING_COMMANDS);
            return self.skip_statement();
        }
        let is_slip =
            |block: &&str| block.len() > 4 && strsim::damerau_levenshtein(word, block) == 1;
        match BLOCKS.split(' ').find(is_slip) {
            Some(block)
                if matches!(self.lexer.peek_second(), Token::Mark(";") | Token::Name(_)) =>
            {
                Err(Mistake::unknown(offset, "statement", word, [block]))
            }
            _ => self.matlab_line(),
        }
    }

    pub(super) fn refuse_inside_matlab(&self, word: &str) -> Parsed<()> {
        if self.foreign.is_inside_matlab() && !self.foreign.has_solved {
            let feature = format!("`{word}` inside a MATLAB `if` or loop");
            return Err(Mistake::unsupported(self.lexer.offset(), feature));
        }
        Ok(())
    }

    pub(super) fn skip_statement(&mut self) -> Parsed<()> {
        let offset = self.lexer.offset();
        loop {
            match self.lexer.take() {
                Token::Mark(";") => return Ok(()),
                Token::End => {
                    return Err(Mistake::new(offset, "this statement has no closing `;`"));
                }
                _ => {}
            }
        }
    }

    pub(super) fn skip_block_body(&mut self) -> Parsed<()> {
        while self.block_continues()? {
            self.skip_statement()?;
        }
        Ok(())
    }

    /// Skips a line, but notes the blocks it opens and closes and the values it may change.
    pub(super) fn matlab_line(&mut self) -> Parsed<()> {
        let (offset, rest) = (self.lexer.offset(), self.lexer.rest());
        let mut length = 0;
        for line in rest.split_inclusive('\n') {
            length += line.len();
            if !line.contains("...") {
                break;
            }
        }
        self.lexer.skip(length);
        self.foreign.matlab_lines += 1;
        let mut lexer = Lexer::new(&rest[..length]);
        let tokens: Vec<Token> =
            std::iter::from_fn(|| Some(lexer.take()).filter(|token| *token != Token::End))
                .collect();
        let mut brackets = 0;
        let mut assigned = Vec::new();
        for (position, token) in tokens.iter().enumerate() {
            match (token, &tokens[position + 1..]) {
                (Token::Mark("(" | "[" | "{"), _) => brackets += 1,
                (Token::Mark(")" | "]" | "}"), _) => brackets -= 1,
                (Token::Name("set_param_value"), after) => match after {
                    [_, Token::Quoted(name), ..] => assigned.push(*name),
                    _ => self.refuse_before_solving(offset, "parameters are set by MATLAB code")?,
                },
                _ if brackets != 0 => {}
                (Token::Name("if" | "for" | "parfor" | "while" | "switch" | "try"), _) => {
                    self.foreign.matlab_depth += 1;
                }
                (Token::Name("end" | "endif" | "endfor" | "endwhile"), _) => {
                    self.foreign.matlab_depth = self.foreign.matlab_depth.saturating_sub(1);
                }
                (Token::Name("load"), _) => {
                    self.foreign.loads_data = true;
                    let Reader { values, .. } = self;
                    for (name, value) in values
                        .known
                        .iter_mut()
                        .filter(|(name, _)| !values.declared_at.contains_key(*name))
                    {
                        *value = Err(set_by_matlab(offset, name));
                    }
                }
                (Token::Mark("="), _) => {
                    let mut statements =
                        tokens[..position].rsplit(|token| *token == Token::Mark(";"));
                    let target = statements.next().unwrap_or_default();
                    if let [Token::Name("M_"), _, Token::Name(field @ ("params" | "Sigma_e")), ..] =
                        target
                    {
                        self.refuse_before_solving(
                            offset,
                            &format!("`M_.{field}` is set by MATLAB code"),
                        )?;
                    }
                    assigned.extend(assigned_names(target));
                }
                _ => {}
            }
        }
        for name in assigned {
            if matches!(self.declared(name), None | Some(Declared::Parameter(_))) {
                self.set(name, Err(set_by_matlab(offset, name)));
            }
        }
        Ok(())
    }

    fn refuse_before_solving(&mut self, offset: usize, feature: &str) -> Parsed<()> {
        self.foreign.ignored_later_changes = true;
        if self.foreign.has_solved { Ok(()) } else { Err(Mistake::unsupported(offset, feature)) }
    }

    /// Dynare runs `NAME_steadystate.m` if it exists. We can do without it only if it leaves the
    /// parameters alone.
    pub(super) fn note_external_steady_state(&mut self, path: &Path, read: ReadFile) -> Result<()> {
        let name = format!("{}_steadystate.m", path.file_stem().unwrap_or_default().display());
        let Ok(script) = read(&path.with_file_name(&name)) else { return Ok(()) };
        let sets_parameters = |line: &str| {
            let code = line.split('%').next().unwrap_or_default().trim_start();
            let code = code.trim_start_matches("eval").trim_start_matches(['(', '[', ' ', '\'']);
            code.starts_with("params(")
                || code.starts_with("M_.params")
                || code.contains("set_param_value")
        };
        if script.lines().any(sets_parameters) {
            let feature = format!("the external steady-state file `{name}`, which sets parameters");
            return Err(
                Error::input(Mistake::unsupported(0, feature).message).at(Place::file(path))
            );
        }
        self.foreign.note(&name);
        self.model.steady.external_file = Some(name);
        Ok(())
    }
}

/// The names that the tokens before a MATLAB `=` assign to.
fn assigned_names<'a>(target: &[Token<'a>]) -> Vec<&'a str> {
    let name = |token: &Token<'a>| match token {
        Token::Name(name) => Some(*name),
        _ => None,
    };
    match target {
        [Token::Mark("["), ..] => target.iter().filter_map(name).collect(),
        [.., Token::Mark("."), _] | [] => Vec::new(),
        [.., Token::Name(last)] => vec![last],
        [first, ..] => name(first).into_iter().collect(),
    }
}
