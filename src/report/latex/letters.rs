//! A user's text as LaTeX that plain pdflatex can set, and how wide it will be.

const GREEK: &str = "αalpha βbeta γgamma δdelta εvarepsilon ϵepsilon ζzeta ηeta θtheta ϑvartheta ιiota κkappa λlambda \
    μmu νnu ξxi πpi ϖvarpi ρrho ϱvarrho σsigma ςvarsigma τtau υupsilon φphi ϕvarphi χchi ψpsi ωomega ΓGamma ΔDelta \
    ΘTheta ΛLambda ΞXi ΠPi ΣSigma ΥUpsilon ΦPhi ΨPsi ΩOmega";
const SIGNS: &str = "∞infty ±pm ×times ≤leq ≥geq ≠neq ≈approx †dagger ‡ddagger §S ·cdot →rightarrow ←leftarrow \
    ∂partial ∑sum √surd ∈in ∆Delta µmu ℓell …ldots ÷div ∼sim ∅emptyset";
/// Greek letters that look like Latin ones, each before its twin.
const TWINS: &str = "οoΑAΒBΕEΖZΗHΙIΚKΜMΝNΟOΡPΤTΧX";
const LOWERED: &str = "₀0₁1₂2₃3₄4₅5₆6₇7₈8₉9₊+₋-ₐaₑeᵢiⱼjₖkₙnₜtₓx";
const RAISED: &str = "⁰0¹1²2³3⁴4⁵5⁶6⁷7⁸8⁹9⁺+⁻-ⁿnⁱi";
/// What the default font encoding has, beside ASCII.
const ACCENTED: &str = "ÀÁÂÃÄÅÆÇÈÉÊËÌÍÎÏÑÒÓÔÕÖØÙÚÛÜÝßàáâãäåæçèéêëìíîïñòóôõöøùúûüýÿĀāĂăĆćČčĎďĒēĚěĞğİıŁłŃńŇňŐőŒœŘřŚśŞşŠšŤťŮůŰűŹźŻżŽž–—‘’“”£€¥°¡¿©";

fn command(list: &'static str, letter: char) -> Option<&'static str> {
    list.split_whitespace()
        .find_map(|entry| entry.strip_prefix(letter).filter(|_| !letter.is_ascii()))
}

pub fn greek_name(letter: char) -> Option<&'static str> {
    command(GREEK, letter)
}

fn partner(pairs: &str, letter: char) -> Option<char> {
    pairs.chars().skip_while(|&own| own != letter || letter.is_ascii()).nth(1)
}

/// As it is written in maths.
fn symbol(letter: char) -> Option<String> {
    let named = greek_name(letter).or(command(SIGNS, letter)).map(|name| format!("\\{name}"));
    let moved = [(LOWERED, '_'), (RAISED, '^')]
        .into_iter()
        .find_map(|(pairs, mark)| Some(format!("{{}}{mark}{{{}}}", partner(pairs, letter)?)));
    named.or(moved).or(match letter {
        '<' | '>' | '|' => Some(letter.to_string()),
        '−' => Some("-".into()),
        '′' => Some("{}'".into()),
        _ => None,
    })
}

/// `σ_υ` and `sigma_u` are a Greek letter with a subscript.
fn as_symbol(word: &str) -> Option<String> {
    let greek = |text: &str| {
        let entry = GREEK.split_whitespace().find(|entry| {
            entry.chars().skip(1).eq(text.chars()) || entry.chars().take(1).eq(text.chars())
        })?;
        Some(format!("\\{}", String::from_iter(entry.chars().skip(1))))
    };
    let Some((base, index)) = word.split_once('_') else { return greek(word) };
    let plain = (!index.is_empty() && index.chars().all(|letter| letter.is_ascii_alphanumeric()))
        .then(|| format!("\\mathit{{{index}}}"));
    Some(format!("{}_{{{}}}", greek(base)?, greek(index).or(plain)?))
}

/// A heading, in which a word may be the name of a Greek letter.
pub fn label(text: &str) -> String {
    let word =
        |word: &str| as_symbol(word).map_or_else(|| escape(word), |maths| format!("${maths}$"));
    Vec::from_iter(text.split(' ').map(word)).join(" ")
}

pub fn escape(text: &str) -> String {
    let escape = |letter: char| match letter {
        '&' | '%' | '$' | '#' | '_' | '{' | '}' => format!("\\{letter}"),
        '\\' => "\\textbackslash{}".to_owned(),
        '~' => "\\textasciitilde{}".to_owned(),
        '^' => "\\textasciicircum{}".to_owned(),
        '[' | ']' | '*' => format!("{{{letter}}}"),
        _ if letter.is_control() || letter.is_whitespace() => " ".to_owned(),
        _ => match (symbol(letter), partner(TWINS, letter)) {
            (Some(maths), _) => format!("${maths}$"),
            (_, Some(twin)) => twin.to_string(),
            _ if letter.is_ascii() || ACCENTED.contains(letter) => letter.to_string(),
            _ => format!("{{[U+{:04X}]}}", u32::from(letter)),
        },
    };
    text.chars().map(escape).collect()
}

/// In points, at nine points in Computer Modern. It errs on the wide side.
pub fn width(text: &str) -> f64 {
    let own = |letter: char| match letter {
        '0'..='9' | '*' => 4.63,
        'i' | 'l' | 'j' | 'f' | '.' | ',' | ':' | ';' | ' ' | '\'' | '[' | ']' => 3.1,
        't' | 'r' | 's' | '(' | ')' | 'I' => 3.7,
        'm' | 'w' | '%' | '+' | '=' | '<' | '>' | '&' | '#' | '@' => 7.8,
        'M' | 'W' => 9.5,
        'A'..='Z' => 7.3,
        _ if letter.is_ascii() => 5.2,
        _ if ACCENTED.contains(letter)
            || symbol(letter).is_some()
            || partner(TWINS, letter).is_some() =>
        {
            7.8
        }
        _ => 42.0,
    };
    text.chars().map(own).sum()
}
