//! The one error type: what went wrong, whose fault it is, and where.

use std::fmt;
use std::path::{Path, PathBuf};

pub type Result<T, E = Error> = std::result::Result<T, E>;

#[derive(Clone, Copy, Debug, PartialEq, Eq, serde::Serialize, serde::Deserialize)]
pub enum Fault {
    /// A file or an argument is wrong.
    Input,
    /// The model is well formed but has no solution at these values. A sampler counts this.
    NoSolution,
    /// An input that is not ours to ship is absent. The message says how to supply it.
    NoData,
    /// A computation or the machine failed.
    Failure,
    /// An iteration had not converged at `max_iterations`.
    OutOfIterations,
    /// OccBin met its `max_iterations` or its `horizon`.
    OutOfGuesses,
}

impl Fault {
    /// Whether a solver stopped at a limit that the user sets, so that a solution may yet exist.
    pub fn is_a_limit(self) -> bool {
        matches!(self, Self::OutOfIterations | Self::OutOfGuesses)
    }
}

/// A file, and a 1-based line where one is known.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Place {
    pub file: PathBuf,
    pub line: Option<usize>,
    /// Bytes from the start of the line.
    pub column: Option<usize>,
}

impl Place {
    pub fn file(file: impl Into<PathBuf>) -> Self {
        Self { file: file.into(), ..Self::default() }
    }

    pub fn line(file: impl Into<PathBuf>, line: usize) -> Self {
        Self { file: file.into(), line: Some(line), column: None }
    }
}

impl fmt::Display for Place {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "{}", self.file.display())?;
        self.line.map_or(Ok(()), |line| write!(f, ":{line}"))
    }
}

#[derive(Clone, Debug, thiserror::Error)]
#[error("{}{message}", place.as_ref().map(|place| format!("{place}: ")).unwrap_or_default())]
pub struct Error {
    pub fault: Fault,
    pub message: String,
    pub place: Option<Place>,
}

impl Error {
    pub fn new(fault: Fault, message: impl Into<String>) -> Self {
        Self { fault, message: message.into(), place: None }
    }

    pub fn input(message: impl Into<String>) -> Self {
        Self::new(Fault::Input, message)
    }

    pub fn no_solution(message: impl Into<String>) -> Self {
        Self::new(Fault::NoSolution, message)
    }

    pub fn failure(message: impl Into<String>) -> Self {
        Self::new(Fault::Failure, message)
    }

    /// Bad input on a line of a file that a caller will name.
    pub fn in_row(row: usize, message: impl Into<String>) -> Self {
        Self::input(message).at(Place::line("", row))
    }

    pub fn unreadable(path: &Path, cause: impl fmt::Display) -> Self {
        Self::input(format!("cannot read it: {cause}")).at(Place::file(path))
    }

    pub fn unwritable(path: &Path, cause: impl fmt::Display) -> Self {
        Self::failure(format!("cannot write it: {cause}")).at(Place::file(path))
    }

    pub fn unknown<S: AsRef<str>>(
        what: &str,
        name: &str,
        known: impl IntoIterator<Item = S>,
    ) -> Self {
        Self::input(format!("unknown {what} `{name}`{}", suggestion(name, known)))
    }

    /// Sets the place, unless a more exact one is already known.
    pub fn at(mut self, place: Place) -> Self {
        self.place.get_or_insert(place);
        self
    }

    pub fn context(mut self, context: impl fmt::Display) -> Self {
        self.message = format!("{context}: {}", self.message);
        self
    }

    pub fn exit_code(&self) -> u8 {
        match self.fault {
            Fault::Input | Fault::NoSolution | Fault::NoData | Fault::OutOfGuesses => 2,
            Fault::Failure | Fault::OutOfIterations => 1,
        }
    }
}

/// Of two outcomes, the failure to report. One at a solver's limit comes first, since the user can lift that.
pub fn most_telling(first: Result<()>, second: Result<()>) -> Result<()> {
    match (&first, &second) {
        (Err(error), _) if error.fault.is_a_limit() => first,
        (_, Err(error)) if error.fault.is_a_limit() => second,
        _ => first.and(second),
    }
}

/// Returns an input error unless the condition holds.
macro_rules! require {
    ($condition:expr, $($message:tt)+) => {
        let holds: bool = $condition;
        if !holds {
            return Err($crate::error::Error::input(format!($($message)+)));
        }
    };
}
pub(crate) use require;

/// The end of a message about a misspelt name: the nearest valid name, or a short list of them.
pub fn suggestion<S: AsRef<str>>(name: &str, known: impl IntoIterator<Item = S>) -> String {
    const LISTED: usize = 12;
    let known: Vec<String> = known.into_iter().map(|name| name.as_ref().to_owned()).collect();
    let distance =
        |other: &str| strsim::damerau_levenshtein(&name.to_lowercase(), &other.to_lowercase());
    match known.iter().min_by_key(|other| distance(other)) {
        None => String::new(),
        Some(nearest) if distance(nearest) <= name.len().div_ceil(3) || known.len() > LISTED => {
            format!("; did you mean `{nearest}`?")
        }
        Some(_) => format!("; expected one of `{}`", known.join("`, `")),
    }
}

/// Some names in backticks, and how many more there are.
pub fn listed<S: AsRef<str>>(names: impl IntoIterator<Item = S>) -> String {
    const LISTED: usize = 20;
    let names: Vec<String> = names.into_iter().map(|name| format!("`{}`", name.as_ref())).collect();
    match names.split_at_checked(LISTED) {
        Some((first, rest @ [_, ..])) => format!("{} and {} more", first.join(", "), rest.len()),
        _ => names.join(", "),
    }
}

/// The position of `name` among `known`, or an error that suggests the nearest name.
pub fn position_of<S: AsRef<str>>(what: &str, name: &str, known: &[S]) -> Result<usize> {
    let position = known.iter().position(|other| other.as_ref() == name);
    position.ok_or_else(|| Error::unknown(what, name, known))
}
