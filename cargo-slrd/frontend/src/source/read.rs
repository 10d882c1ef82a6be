//! Reads a file as people save it, and parses it.

use super::{FileId, SourceError, SourceFile, SourceMap, Span, locate, models, nesting, origin};
use crate::Edition;
use proc_macro2::{Group, Ident, TokenStream, TokenTree};
use std::borrow::Cow;
use std::io::{self, Read};
use std::path::{Path, PathBuf};

const MAX_FILE_BYTES: u64 = 16 << 20;
const BYTE_ORDER_MARK: char = '\u{feff}';

type Parsed = Result<(FileId, syn::File), SourceError>;

/// Reads and parses a file. One that cannot be opened is reported at `cited`, the item that names it.
pub fn load(sources: &mut SourceMap, path: &Path, edition: Edition, cited: Option<Span>) -> Parsed {
    let file = read(sources, path, cited)?;
    parse(sources, file, edition)
}

/// Reads a file that need not hold items.
pub fn load_tokens(
    sources: &mut SourceMap,
    path: &Path,
    edition: Edition,
    cited: Span,
) -> Result<TokenStream, SourceError> {
    let file = read(sources, path, Some(cited))?;
    let id = sources.add(file);
    tokenize(sources, id, edition)
}

/// The tokens of a file that no report will point into.
pub fn peek(path: &Path) -> Option<TokenStream> {
    let text = decode(read_bytes(path).ok()?).ok()?;
    without_shebang(&text).parse().ok().filter(|tokens| nesting::check(tokens).is_ok())
}

fn read(sources: &mut SourceMap, path: &Path, cited: Option<Span>) -> Result<SourceFile, SourceError> {
    let bytes = read_bytes(path);
    let has_byte_order_mark =
        bytes.as_ref().is_ok_and(|bytes| bytes.starts_with(String::from(BYTE_ORDER_MARK).as_bytes()));
    let file = |text| SourceFile { path: path.to_owned(), text, has_byte_order_mark, is_model: false };
    let (cited, readable, cause) = match bytes.map(decode) {
        Ok(Ok(text)) => return Ok(file(text)),
        Ok(Err(Undecodable { readable, cause })) => (None, readable, cause.to_owned()),
        Err(error) => (cited, String::new(), error.to_string()),
    };
    let end = readable.len() as u32;
    let span = cited.unwrap_or_else(|| Span { file: sources.add(file(readable)), start: end, end });
    Err(SourceError { span, message: format!("cannot read `{}`: {cause}", path.display()) })
}

/// Parses a module of the models of std. Their root is `lib`.
pub fn load_model(sources: &mut SourceMap, module: &str) -> Parsed {
    let missing = || SourceError { span: Span::default(), message: format!("std has no model of `{module}`") };
    let text = models::text(module).ok_or_else(missing)?;
    let path = PathBuf::from(format!("<std>/{module}.rs"));
    parse(
        sources,
        SourceFile { path, text: text.to_owned(), has_byte_order_mark: false, is_model: true },
        Edition::E2024,
    )
}

fn tokenize(sources: &SourceMap, id: FileId, edition: Edition) -> Result<TokenStream, SourceError> {
    let text = &sources.file(id).text;
    let tokens = origin::tokenize(&without_shebang(text), id).map_err(|error| lex_error(text, &error).malformed())?;
    nesting::check(&tokens)?;
    Ok(if edition == Edition::E2015 { escape_later_keywords(tokens) } else { tokens })
}

pub fn parse(sources: &mut SourceMap, file: SourceFile, edition: Edition) -> Parsed {
    let id = sources.add(file);
    let text = &sources.file(id).text;
    let syntax = syn::parse2(tokenize(sources, id, edition)?).map_err(|error| {
        let mut error = SourceError::from(error).malformed();
        // The end of the input is no token, so it has no place.
        if error.span == Span::default() {
            let end = text.trim_end().len() as u32;
            error.span = Span { file: id, start: end, end };
        }
        error
    })?;
    Ok((id, syntax))
}

fn read_bytes(path: &Path) -> io::Result<Vec<u8>> {
    // Opening a pipe would wait for a writer.
    if !path.metadata()?.is_file() {
        return Err(io::Error::other("it is not a regular file"));
    }
    let mut bytes = Vec::new();
    std::fs::File::open(path)?.take(MAX_FILE_BYTES + 1).read_to_end(&mut bytes)?;
    if bytes.len() as u64 > MAX_FILE_BYTES {
        return Err(io::Error::other(format!("it is larger than the limit of {} MiB", MAX_FILE_BYTES >> 20)));
    }
    Ok(bytes)
}

pub struct Undecodable {
    /// The text before the fault.
    pub readable: String,
    pub cause: &'static str,
}

pub fn decode(bytes: Vec<u8>) -> Result<String, Undecodable> {
    let wide = |cause| Err(Undecodable { readable: String::new(), cause });
    let unmarked = |text: &str| text.strip_prefix(BYTE_ORDER_MARK).unwrap_or(text).to_owned();
    match bytes[..] {
        [0xff, 0xfe, 0, 0, ..] | [0, 0, 0xfe, 0xff, ..] | [1..=0x7f, 0, 0, 0, ..] | [0, 0, 0, 1..=0x7f, ..] => {
            wide("it is encoded as UTF-32; save it as UTF-8")
        }
        [0xff, 0xfe, ..] | [0xfe, 0xff, ..] | [1..=0x7f, 0, ..] | [0, 1..=0x7f, ..] => {
            wide("it is encoded as UTF-16; save it as UTF-8")
        }
        _ => str::from_utf8(&bytes).map(unmarked).map_err(|error| Undecodable {
            readable: unmarked(&String::from_utf8_lossy(&bytes[..error.valid_up_to()])),
            cause: "it is not UTF-8 (its encoding may be Latin-1 or a Windows code page); save it as UTF-8",
        }),
    }
}

/// Blanks a `#!` line, so that every byte keeps its offset.
fn without_shebang(text: &str) -> Cow<'_, str> {
    let starts_attribute = |rest: &str| ["[", "//", "/*"].iter().any(|start| rest.trim_start().starts_with(start));
    if text.strip_prefix("#!").is_none_or(starts_attribute) {
        return Cow::Borrowed(text);
    }
    let end = text.find('\n').unwrap_or(text.len());
    Cow::Owned(" ".repeat(end) + &text[end..])
}

fn lex_error(text: &str, error: &proc_macro2::LexError) -> SourceError {
    let span = locate(error.span());
    let rest = text.get(span.start as usize..).unwrap_or_default();
    let first = rest.chars().next().unwrap_or(' ');
    let message = match first {
        '(' | '[' | '{' => format!("this `{first}` is never closed"),
        ')' | ']' | '}' => format!("this `{first}` does not match the last open bracket"),
        '/' => "this comment is never closed, or holds a bare carriage return".to_owned(),
        '"' | '\'' | 'b' | 'c' | 'r' | '0'..='9' => "this literal is malformed or never closed".to_owned(),
        _ => format!("the character `{}` (U+{:04X}) cannot start a token", first.escape_debug(), first as u32),
    };
    SourceError { span: Span { end: span.start + first.len_utf8().min(rest.len()) as u32, ..span }, message }
}

/// Turns the names that became keywords in 2018 into raw identifiers, which is how the parser accepts them.
fn escape_later_keywords(tokens: TokenStream) -> TokenStream {
    let mut tokens = tokens.into_iter().peekable();
    let mut escaped = TokenStream::new();
    while let Some(token) = tokens.next() {
        let starts_bound = |next: &TokenTree| match next {
            TokenTree::Ident(word) => word != "as" && word != "in",
            TokenTree::Punct(punct) => matches!(punct.as_char(), '\'' | '$'),
            TokenTree::Group(_) | TokenTree::Literal(_) => false,
        };
        escaped.extend([match token {
            TokenTree::Ident(word) if word == "dyn" && tokens.peek().is_some_and(starts_bound) => word.into(),
            TokenTree::Ident(word) if ["async", "await", "dyn", "try"].iter().any(|keyword| word == keyword) => {
                Ident::new_raw(&word.to_string(), word.span()).into()
            }
            TokenTree::Group(group) => {
                let mut rebuilt = Group::new(group.delimiter(), escape_later_keywords(group.stream()));
                rebuilt.set_span(group.span());
                rebuilt.into()
            }
            other => other,
        }]);
    }
    escaped
}
