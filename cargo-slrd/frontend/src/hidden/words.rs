//! What the tokens of unread code say, without being parsed.

use crate::names::text;
use proc_macro2::{Delimiter, TokenStream, TokenTree};
use rustc_hash::FxHashSet;
use std::path::Path;

/// Modules that lie deeper are taken to be missing.
const MAX_MODULE_DEPTH: usize = 32;
const DEFINING: [&str; 9] = ["const", "enum", "fn", "mod", "static", "struct", "trait", "type", "union"];

pub type NameSet = FxHashSet<String>;

#[derive(Default)]
pub struct Words {
    /// Those of the files of its modules too.
    pub all: NameSet,
    /// What it may define or import in the scope where it stands.
    pub defined: NameSet,
    /// Whether it may import a glob there.
    pub has_glob: bool,
    pub impls: Vec<ImplWords>,
    /// Whether it declares a module whose file was not found.
    pub misses_a_file: bool,
}

pub struct ImplWords {
    /// Between `impl` and the braces.
    pub header: NameSet,
    /// The names after `fn`.
    pub functions: NameSet,
    pub has_unsafe_code: bool,
}

impl Words {
    /// `folder` is where the files of its modules would be.
    pub fn of(tokens: TokenStream, folder: &Path) -> Words {
        let mut words = Words::default();
        words.scan(tokens, folder, true, 0);
        words
    }

    fn scan(&mut self, tokens: TokenStream, folder: &Path, is_top: bool, depth: usize) {
        // The names since the last item ended.
        let mut head: Vec<String> = Vec::new();
        for token in tokens {
            let has = |word: &str| head.iter().any(|each| each == word);
            let module = head.iter().skip_while(|each| *each != "mod").nth(1);
            match token {
                TokenTree::Ident(name) => {
                    if is_top && (has("use") || head.last().is_some_and(|last| DEFINING.contains(&last.as_str()))) {
                        self.defined.insert(text(&name));
                    }
                    self.all.insert(text(&name));
                    head.push(text(&name));
                }
                TokenTree::Punct(mark) if mark.as_char() == '*' => self.has_glob |= is_top && has("use"),
                TokenTree::Punct(mark) if mark.as_char() == ';' => {
                    if let Some(name) = module {
                        self.scan_file(folder, name, depth);
                    }
                    head.clear();
                }
                TokenTree::Group(group) if has("use") => {
                    let list = quote::quote!(use).into_iter().chain(group.stream());
                    self.scan(list.collect(), folder, is_top, depth);
                }
                TokenTree::Group(group) if group.delimiter() == Delimiter::Brace => {
                    if has("impl") && !has("fn") {
                        self.impls.push(ImplWords::of(&head, group.stream()));
                    }
                    let is_inner = has("impl") || DEFINING.iter().any(|word| has(word));
                    let inner = module.map_or(folder.to_owned(), |name| folder.join(name));
                    self.scan(group.stream(), &inner, is_top && !is_inner, depth);
                    head.clear();
                }
                TokenTree::Group(group) => {
                    // The file of a module with a `#[path]` is not looked for.
                    self.misses_a_file |=
                        group.delimiter() == Delimiter::Bracket && starts_with(&group.stream(), "path");
                    self.scan(group.stream(), folder, is_top && !has("fn"), depth);
                }
                _ => {}
            }
        }
    }

    fn scan_file(&mut self, folder: &Path, name: &str, depth: usize) {
        let files = [folder.join(format!("{name}.rs")), folder.join(name).join("mod.rs")];
        let tokens = files.iter().find_map(|file| crate::source::peek(file));
        match tokens.filter(|_| depth < MAX_MODULE_DEPTH) {
            Some(tokens) => self.scan(tokens, &folder.join(name), false, depth + 1),
            None => self.misses_a_file = true,
        }
    }
}

impl ImplWords {
    fn of(header: &[String], body: TokenStream) -> ImplWords {
        let tokens: Vec<_> = body.clone().into_iter().collect();
        let functions = tokens.windows(2).filter_map(|pair| match pair {
            [TokenTree::Ident(keyword), TokenTree::Ident(name)] if keyword == "fn" => Some(text(name)),
            _ => None,
        });
        ImplWords {
            header: header.iter().cloned().collect(),
            functions: functions.collect(),
            has_unsafe_code: mentions(body, "unsafe"),
        }
    }
}

fn starts_with(tokens: &TokenStream, word: &str) -> bool {
    let start: Vec<_> = tokens.clone().into_iter().take(2).collect();
    matches!(&start[..], [TokenTree::Ident(name), TokenTree::Punct(mark)] if name == word && mark.as_char() == '=')
}

/// Whether the word is among the tokens, at any depth.
pub fn mentions(tokens: TokenStream, word: &str) -> bool {
    tokens.into_iter().any(|token| match token {
        TokenTree::Ident(name) => name == word,
        TokenTree::Group(group) => mentions(group.stream(), word),
        _ => false,
    })
}
