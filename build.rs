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

/// Relies on Prettier's layout, where only top-level declarations start in the first column.
fn split_functions(text: &str) -> Vec<(String, String)> {
    let mut functions: Vec<(String, String)> = Vec::new();
    let mut is_in_comment = false;
    for line in text.lines() {
        let code = line.trim();
        let opens_comment =
            code.starts_with("/*") && code.find("*/").is_none_or(|end| end + 2 == code.len());
        if is_in_comment || opens_comment {
            is_in_comment = !code.ends_with("*/");
            continue;
        }
        if let Some(rest) = line.trim_start_matches("async ").strip_prefix("function") {
            let name = rest.trim_start_matches(['*', ' ']).split('(').next().unwrap_or_default();
            functions.push((name.to_owned(), String::new()));
        }
        if let Some((_, source)) =
            functions.last_mut().filter(|_| !code.is_empty() && !code.starts_with("//"))
        {
            source.push_str(&without_type_comments(code));
            source.push('\n');
        }
    }
    functions
}

fn without_type_comments(code: &str) -> String {
    let mut pieces = code.split("/** @");
    let start = pieces.next();
    let rest = pieces.map(|piece| piece.split_once("*/ ").expect("code follows the comment").1);
    start.into_iter().chain(rest).collect()
}
