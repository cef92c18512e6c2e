//! The grammar of expressions, shared by `.mod` files and manifests.

use super::lexer::{Lexer, Mistake, Parsed, Token};

/// How deeply brackets, calls and signs may nest.
pub const MAX_NESTING: usize = 100;

#[derive(Clone, Debug)]
pub struct Syntax<'a> {
    pub offset: usize,
    pub form: Form<'a>,
}

#[derive(Clone, Debug)]
pub enum Form<'a> {
    Number(f64),
    Name(&'a str),
    /// A function call, or a name with a lead or lag.
    Call(&'a str, Vec<Syntax<'a>>),
    Negate(Box<Syntax<'a>>),
    /// Operators of one precedence, applied left to right. A flat list keeps long sums shallow.
    Chain(Box<Syntax<'a>>, Vec<(Infix, Syntax<'a>)>),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Infix {
    Or,
    And,
    Equal,
    NotEqual,
    Less,
    LessOrEqual,
    Greater,
    GreaterOrEqual,
    Add,
    Subtract,
    Multiply,
    Divide,
    Power,
}

impl Infix {
    /// The operator that a token spells, and its precedence.
    fn of(token: Token) -> Option<(Self, u8)> {
        let Token::Mark(mark) = token else { return None };
        Some(match mark {
            "||" => (Self::Or, 0),
            "&&" => (Self::And, 1),
            "==" => (Self::Equal, 2),
            "!=" => (Self::NotEqual, 2),
            "<" => (Self::Less, 3),
            "<=" => (Self::LessOrEqual, 3),
            ">" => (Self::Greater, 3),
            ">=" => (Self::GreaterOrEqual, 3),
            "+" => (Self::Add, 4),
            "-" => (Self::Subtract, 4),
            "*" => (Self::Multiply, 5),
            "/" => (Self::Divide, 5),
            _ => return None,
        })
    }
}

impl<'a> Syntax<'a> {
    /// Reads one expression and leaves the lexer after it.
    pub fn read(lexer: &mut Lexer<'a>) -> Parsed<Self> {
        operators(lexer, 0, 0)
    }

    /// Reads a text that holds exactly one expression.
    pub fn parse(text: &'a str) -> Parsed<Self> {
        let mut lexer = Lexer::new(text);
        let syntax = Self::read(&mut lexer)?;
        if lexer.peek() == Token::End { Ok(syntax) } else { Err(lexer.expected("an operator")) }
    }

    /// Whether any name in it passes the test.
    pub fn has_a_name(&self, test: &impl Fn(&str) -> bool) -> bool {
        match &self.form {
            Form::Number(_) => false,
            Form::Name(name) => test(name),
            Form::Call(name, arguments) => {
                test(name) || arguments.iter().any(|argument| argument.has_a_name(test))
            }
            Form::Negate(operand) => operand.has_a_name(test),
            Form::Chain(first, rest) => {
                first.has_a_name(test) || rest.iter().any(|(_, operand)| operand.has_a_name(test))
            }
        }
    }

    pub fn as_integer(&self) -> Option<i32> {
        match &self.form {
            Form::Number(value) if value.fract() == 0.0 => Some(*value as i32),
            Form::Negate(inner) => inner.as_integer().map(i32::saturating_neg),
            _ => None,
        }
    }
}

fn operators<'a>(lexer: &mut Lexer<'a>, lowest: u8, depth: usize) -> Parsed<Syntax<'a>> {
    let mut left = signed(lexer, depth, true)?;
    while let Some((_, level)) = Infix::of(lexer.peek()).filter(|&(_, level)| level >= lowest) {
        let mut rest = Vec::new();
        while let Some((op, _)) = Infix::of(lexer.peek()).filter(|&(_, next)| next == level) {
            lexer.take();
            rest.push((op, operators(lexer, level + 1, depth)?));
        }
        left = Syntax { offset: left.offset, form: Form::Chain(Box::new(left), rest) };
    }
    Ok(left)
}

/// `-a^b` is `-(a^b)`, and `a^-b` is `a^(-b)`.
fn signed<'a>(lexer: &mut Lexer<'a>, depth: usize, with_power: bool) -> Parsed<Syntax<'a>> {
    let offset = lexer.offset();
    if depth > MAX_NESTING {
        return Err(Mistake::new(offset, format!("nested more than {MAX_NESTING} deep")));
    }
    if lexer.eat("+") {
        return signed(lexer, depth + 1, with_power);
    }
    if lexer.eat("-") {
        let form = Form::Negate(Box::new(signed(lexer, depth + 1, with_power)?));
        return Ok(Syntax { offset, form });
    }
    let base = atom(lexer, depth)?;
    if !(with_power && lexer.eat("^")) {
        return Ok(base);
    }
    let exponent = signed(lexer, depth, false)?;
    if lexer.is_at("^") {
        return Err(Mistake::new(offset, "`a^b^c` is ambiguous; add brackets"));
    }
    Ok(Syntax { offset, form: Form::Chain(Box::new(base), vec![(Infix::Power, exponent)]) })
}

fn atom<'a>(lexer: &mut Lexer<'a>, depth: usize) -> Parsed<Syntax<'a>> {
    let (offset, start) = (lexer.offset(), *lexer);
    let form = match lexer.take() {
        Token::Number(value) => Form::Number(value),
        Token::Name(name) if name.eq_ignore_ascii_case("expectation") && lexer.is_at("(") => {
            return Err(Mistake::unsupported(offset, "the EXPECTATION operator"));
        }
        Token::Name(name) if lexer.eat("(") => {
            let mut arguments = vec![operators(lexer, 0, depth + 1)?];
            while lexer.eat(",") {
                arguments.push(operators(lexer, 0, depth + 1)?);
            }
            lexer.expect(")")?;
            Form::Call(name, arguments)
        }
        Token::Name(name) => Form::Name(name),
        Token::Mark("(") => {
            let inner = operators(lexer, 0, depth + 1)?;
            lexer.expect(")")?;
            return Ok(inner);
        }
        _ => return Err(start.expected("a number, a name or `(`")),
    };
    Ok(Syntax { offset, form })
}
