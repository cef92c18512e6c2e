//! What one file of Rust says, names and defines. It reads tokens, so it sees inside macros too.

use std::collections::BTreeSet;

use proc_macro2::{Delimiter, Group, LexError, TokenStream, TokenTree};

/// From the crate's root.
pub type ModulePath = Vec<String>;

#[derive(Default)]
pub struct Outline {
    /// Its tokens, without comments, tests and `mod name;`.
    pub code: String,
    pub words: BTreeSet<String>,
    /// Each path in it, read as one from the crate's root. One into another crate leads nowhere.
    pub paths: BTreeSet<ModulePath>,
    /// The structs, enums, unions and traits that it defines.
    pub types: BTreeSet<String>,
    /// The names that may stand for another type.
    pub aliases: BTreeSet<String>,
    pub macros: BTreeSet<String>,
    /// The blocks of which it defines neither the type nor the trait.
    pub foreign_impls: Vec<Impl>,
    pub test_modules: Vec<ModulePath>,
    pub has_glob: bool,
    /// Whether it uses `include!` or its kin, for anything but the release's number.
    pub includes_files: bool,
    /// Whether it uses `#[path]`.
    pub moves_modules: bool,
}

/// The words of `impl interface for subject`.
pub struct Impl {
    pub interface: BTreeSet<String>,
    pub subject: BTreeSet<String>,
    /// The two sides' own names, where they are not paths.
    heads: Vec<String>,
}

impl Outline {
    pub fn of(module: &[String], text: &str) -> Result<Self, LexError> {
        let mut outline = Self::default();
        let tokens = outline.stripped(module, text.parse()?);
        outline.code = tokens.to_string();
        outline.scan(module, tokens);
        let types = &outline.types;
        outline.foreign_impls.retain(|block| !block.heads.iter().any(|head| types.contains(head)));
        Ok(outline)
    }

    /// Drops what cannot change a result. The lexer has made doc comments into attributes.
    fn stripped(&mut self, module: &[String], tokens: TokenStream) -> TokenStream {
        let (tokens, mut kept): (Vec<TokenTree>, Vec<TokenTree>) =
            (tokens.into_iter().collect(), Vec::new());
        let mut rest = &tokens[..];
        while let [first, ..] = rest {
            let length = match attribute(rest) {
                Some((text, length)) if text.starts_with("doc=") => length,
                Some((text, length))
                    if text == "cfg(test)"
                        && let Some((name, item, _)) = module_item(&rest[length..]) =>
                {
                    self.test_modules.push([module, &[name]].concat());
                    length + item
                }
                _ if let Some((_, length, None)) = module_item(rest) => length,
                other => {
                    self.moves_modules |= other.is_some_and(|(text, _)| {
                        text.starts_with("path=") || text.contains(",path=")
                    });
                    kept.push(match first {
                        TokenTree::Group(group) => {
                            let inner = self.stripped(&scope_after(module, &kept), group.stream());
                            Group::new(group.delimiter(), inner).into()
                        }
                        token => token.clone(),
                    });
                    1
                }
            };
            rest = &rest[length..];
        }
        kept.into_iter().collect()
    }

    fn scan(&mut self, module: &[String], tokens: TokenStream) {
        let tokens: Vec<TokenTree> = tokens.into_iter().collect();
        for (index, token) in tokens.iter().enumerate() {
            let (before, after) = (&tokens[..index], &tokens[index + 1..]);
            match token {
                TokenTree::Ident(word) => self.scan_word(module, word.to_string(), before, after),
                // `pub(crate)` names nothing.
                TokenTree::Group(group)
                    if is(before.last(), "pub") && group.stream().into_iter().count() == 1 => {}
                TokenTree::Group(group) => self.scan(&scope_after(module, before), group.stream()),
                // An attribute may hold a path, as in `serde(with = "crate::linalg::stored")`.
                TokenTree::Literal(text) if is(before.last(), "=") => {
                    let inner = text.to_string().trim_matches('"').parse();
                    inner.into_iter().for_each(|inner| self.scan(module, inner));
                }
                _ => {}
            }
        }
    }

    fn scan_word(
        &mut self,
        module: &[String],
        word: String,
        before: &[TokenTree],
        after: &[TokenTree],
    ) {
        let name_at = |index: usize| after.get(index).map(TokenTree::to_string);
        let is_inside_path = before.last_chunk::<2>().is_some_and(|pair| starts_with_colons(pair));
        match word.as_str() {
            "struct" | "enum" | "union" | "trait" => self.types.extend(name_at(0)),
            "type" | "as" => self.aliases.extend(name_at(0)),
            "macro_rules" => self.macros.extend(name_at(1)),
            "impl" if starts_item(before) => self.foreign_impls.extend(Impl::of(after)),
            "include" | "include_str" | "include_bytes" | "env" | "option_env" => {
                let is_release = name_at(1).is_some_and(|text| text == "(\"CARGO_PKG_VERSION\")");
                self.includes_files |= is(after.first(), "!") && !is_release;
            }
            "use" => self.follow(module.to_vec(), after),
            _ if starts_with_colons(after) && !is_inside_path => {
                self.follow(descend(module, &word), &after[2..]);
            }
            _ => {}
        }
        self.words.insert(word);
    }

    /// Records every path that starts with `so_far` and goes on with these tokens.
    fn follow(&mut self, so_far: ModulePath, tokens: &[TokenTree]) {
        match tokens {
            [TokenTree::Ident(word), rest @ ..] => {
                let path = descend(&so_far, &word.to_string());
                self.follow(path, if starts_with_colons(rest) { &rest[2..] } else { &[] });
            }
            [TokenTree::Group(group), ..] if group.delimiter() == Delimiter::Brace => {
                let tokens: Vec<TokenTree> = group.stream().into_iter().collect();
                let branches = tokens.split(|token| is(Some(token), ","));
                for branch in branches.filter(|branch| !branch.is_empty()) {
                    self.follow(so_far.clone(), branch);
                }
            }
            _ => {
                self.has_glob |= is(tokens.first(), "*");
                self.paths.insert(so_far);
            }
        }
    }
}

impl Impl {
    /// From the tokens after `impl`. `None` if no block follows, as in a return type.
    fn of(tokens: &[TokenTree]) -> Option<Self> {
        let header = &tokens[..tokens.iter().position(is_block)?];
        let header = header.split(|token| is(Some(token), "where")).next()?;
        let header = &header[generics_length(header)..];
        let (interface, subject) = match header.iter().rposition(|token| is(Some(token), "for")) {
            Some(index) => (&header[..index], &header[index + 1..]),
            None => (&[][..], header),
        };
        let words = |side: &[TokenTree]| {
            let text = side.iter().cloned().collect::<TokenStream>().to_string();
            let words = text.split(|c: char| !c.is_alphanumeric() && c != '_');
            words.filter(|word| !word.is_empty()).map(str::to_owned).collect()
        };
        let head = |side: &[TokenTree]| {
            let (first, rest) = side.split_first()?;
            (!starts_with_colons(rest)).then(|| first.to_string())
        };
        let heads = [interface, subject].into_iter().filter_map(head).collect();
        Some(Self { interface: words(interface), subject: words(subject), heads })
    }
}

/// The tokens in a leading `<…>`.
fn generics_length(tokens: &[TokenTree]) -> usize {
    let mut depth = 0;
    for (index, token) in tokens.iter().enumerate() {
        depth += i32::from(is(Some(token), "<"));
        depth -= i32::from(is(Some(token), ">") && !is(tokens[..index].last(), "-"));
        if depth == 0 {
            return if index == 0 { 0 } else { index + 1 };
        }
    }
    0
}

fn descend(module: &[String], word: &str) -> ModulePath {
    match word {
        "crate" => Vec::new(),
        "self" => module.to_vec(),
        "super" => module[..module.len().saturating_sub(1)].to_vec(),
        name => [module, &[name.to_owned()]].concat(),
    }
}

/// The module of a group that follows these tokens.
fn scope_after(module: &[String], before: &[TokenTree]) -> ModulePath {
    match before {
        [.., keyword, name] if is(Some(keyword), "mod") => descend(module, &name.to_string()),
        _ => module.to_vec(),
    }
}

/// A leading attribute's text, without spaces, and its number of tokens.
fn attribute(tokens: &[TokenTree]) -> Option<(String, usize)> {
    let length = if is(tokens.get(1), "!") { 3 } else { 2 };
    match tokens.get(length - 1).filter(|_| is(tokens.first(), "#"))? {
        TokenTree::Group(group) => Some((group.stream().to_string().replace(' ', ""), length)),
        _ => None,
    }
}

/// A leading module's name, its number of tokens, and its block if it has one.
fn module_item(tokens: &[TokenTree]) -> Option<(String, usize, Option<&TokenTree>)> {
    let visibility = match tokens {
        [keyword, TokenTree::Group(_), ..] if is(Some(keyword), "pub") => 2,
        _ => usize::from(is(tokens.first(), "pub")),
    };
    let [keyword, name, end, ..] = &tokens[visibility..] else { return None };
    is(Some(keyword), "mod")
        .then(|| (name.to_string(), visibility + 3, is_block(end).then_some(end)))
}

fn starts_item(before: &[TokenTree]) -> bool {
    matches!(before.last(), None | Some(TokenTree::Group(_)))
        || [";", "unsafe", "*"].iter().any(|text| is(before.last(), text))
}

fn is_block(token: &TokenTree) -> bool {
    matches!(token, TokenTree::Group(group) if group.delimiter() == Delimiter::Brace)
}

fn starts_with_colons(tokens: &[TokenTree]) -> bool {
    is(tokens.first(), ":") && is(tokens.get(1), ":")
}

fn is(token: Option<&TokenTree>, text: &str) -> bool {
    match token {
        Some(TokenTree::Ident(word)) => word == text,
        Some(TokenTree::Punct(mark)) => text.chars().eq([mark.as_char()]),
        _ => false,
    }
}
