//! Gathers the self-hosted built-ins into a table, one entry for each top-level function, so that
//! the engine parses only those that a program calls.

use std::collections::BTreeMap;
use std::fmt::Write;
use std::path::Path;
use std::{env, fs};

fn main() -> std::io::Result<()> {
    let mut functions = BTreeMap::new();
    gather(Path::new("src/builtins"), &mut functions)?;
    gather(Path::new("src/web"), &mut functions)?;
    let mut table = String::from("&[\n");
    for (name, source) in functions {
        let _ =
            writeln!(table, "(NativeFunction::self_hosted({name:?}, 0, {name:?}), {source:?}),");
    }
    let output = env::var_os("OUT_DIR").expect("cargo sets OUT_DIR");
    fs::write(Path::new(&output).join("self_hosted.rs"), table + "]")
}

fn gather(path: &Path, functions: &mut BTreeMap<String, String>) -> std::io::Result<()> {
    if path.is_dir() {
        println!("cargo::rerun-if-changed={}", path.display());
        return fs::read_dir(path)?.try_for_each(|entry| gather(&entry?.path(), functions));
    }
    if path.extension().is_some_and(|extension| extension == "js") {
        for (name, source) in split_functions(&fs::read_to_string(path)?) {
            assert!(functions.insert(name.clone(), source).is_none(), "{name} is defined twice");
        }
    }
    Ok(())
}

/// Each top-level function's name, and its text without comments or needless white space.
fn split_functions(text: &str) -> Vec<(String, String)> {
    let mut functions = Vec::new();
    let mut tokens = Tokens { rest: text, previous: "", brackets: Vec::new() };
    while let Some((_, first)) = tokens.next() {
        assert!(matches!(first, "function" | "async"), "'{first}' is outside any function");
        let (mut name, mut source, mut previous) = ("", first.to_owned(), first);
        while previous != "}" || !tokens.brackets.is_empty() {
            let (is_on_new_line, token) = tokens.next().expect("a function is closed");
            if token == "(" && name.is_empty() {
                name = previous;
            }
            source.extend([gap(previous, token, is_on_new_line), token]);
            previous = token;
        }
        functions.push((name.to_owned(), source));
    }
    functions
}

/// What must stay between two tokens.
fn gap(left: &str, right: &str, is_on_new_line: bool) -> &'static str {
    let is_update = |token| matches!(token, "++" | "--");
    let may_end_statement = ends_operand(left) || left.ends_with(is_word_part) || left == "}";
    let cannot_continue =
        right.starts_with(|first| is_word_part(first) || "\"'{!~".contains(first));
    let is_restricted = matches!(left, "return" | "break" | "continue" | "yield");
    if is_on_new_line
        && (is_restricted || (may_end_statement && (cannot_continue || is_update(right))))
    {
        return "\n";
    }
    let would_merge = ((left.ends_with(is_word_part) || is_regexp(left))
        && right.starts_with(is_word_part))
        || (left.starts_with(|first: char| first.is_ascii_digit()) && right == ".")
        || ["++", "--", "//", "/*", "<!", "->"]
            .iter()
            .any(|pair| left.ends_with(&pair[..1]) && right.starts_with(&pair[1..]));
    if would_merge { " " } else { "" }
}

fn is_word_part(letter: char) -> bool {
    letter.is_alphanumeric() || "_$#".contains(letter)
}

fn is_regexp(token: &str) -> bool {
    token.len() > 1 && token.starts_with('/')
}

/// Whether a `/` after this token divides. After `)` it is taken to, so none may open a statement there.
fn ends_operand(token: &str) -> bool {
    const OPERATORS: [&str; 11] = [
        "await",
        "case",
        "do",
        "else",
        "in",
        "instanceof",
        "of",
        "return",
        "throw",
        "typeof",
        "yield",
    ];
    token.ends_with(|last| is_word_part(last) || ")]\"'`".contains(last))
        && !OPERATORS.contains(&token)
        || matches!(token, "++" | "--")
        || is_regexp(token)
}

/// Words, literals and pieces of templates are whole. Of the operators, only `++` and `--` need to be.
struct Tokens<'a> {
    rest: &'a str,
    previous: &'a str,
    /// The open ones; `$` for a template's substitution.
    brackets: Vec<char>,
}

impl<'a> Iterator for Tokens<'a> {
    /// Whether a line ends before the token, and its text.
    type Item = (bool, &'a str);

    fn next(&mut self) -> Option<Self::Item> {
        let is_on_new_line = self.skip_trivia();
        let (rest, first) = (self.rest, self.rest.chars().next()?);
        let closed = if ")]}".contains(first) { self.brackets.pop() } else { None };
        let length = match first {
            '"' | '\'' => literal_length(rest, |text| text.starts_with(first)),
            _ if first == '`' || closed == Some('$') => {
                let length =
                    literal_length(rest, |text| text.starts_with('`') || text.starts_with("${"));
                let has_substitution = rest[..length].ends_with('$');
                self.brackets.extend(has_substitution.then_some('$'));
                length + usize::from(has_substitution)
            }
            '/' if !ends_operand(self.previous) => {
                let mut is_in_class = false;
                let body = literal_length(rest, |text| {
                    is_in_class = text.starts_with('[') || (is_in_class && !text.starts_with(']'));
                    !is_in_class && text.starts_with('/')
                });
                body + word_length(&rest[body..])
            }
            _ if rest.starts_with("++") || rest.starts_with("--") => 2,
            _ => word_length(rest).max(first.len_utf8()),
        };
        self.brackets.extend("([{".contains(first).then_some(first));
        (self.previous, self.rest) = rest.split_at(length);
        Some((is_on_new_line, self.previous))
    }
}

impl Tokens<'_> {
    /// Tells whether a line ended among the white space and comments.
    fn skip_trivia(&mut self) -> bool {
        let start = self.rest;
        loop {
            self.rest = self.rest.trim_start();
            self.rest = match self.rest.get(..2) {
                Some("//") => self.rest.split_once('\n').map_or("", |(_, rest)| rest),
                Some("/*") => self.rest[2..].split_once("*/").expect("a comment is closed").1,
                _ => return start[..start.len() - self.rest.len()].contains('\n'),
            };
        }
    }
}

fn word_length(text: &str) -> usize {
    text.len() - text.trim_start_matches(is_word_part).len()
}

/// From the opening character to the first that is not escaped and of whose text `closes` is true.
fn literal_length(text: &str, mut closes: impl FnMut(&str) -> bool) -> usize {
    let mut letters = text.char_indices().skip(1);
    loop {
        match letters.next().expect("a literal is closed") {
            (_, '\\') => _ = letters.next(),
            (offset, _) if closes(&text[offset..]) => return offset + 1,
            _ => {}
        }
    }
}
