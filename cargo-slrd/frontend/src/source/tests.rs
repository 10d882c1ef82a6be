use super::*;
use crate::{CfgSet, Edition};
use quote::ToTokens;

pub(super) fn parse(sources: &mut SourceMap, text: &str) -> Result<syn::File, SourceError> {
    let file = SourceFile { path: "lib.rs".into(), text: text.to_owned(), ..SourceFile::default() };
    crate::source::parse(sources, file, Edition::E2021).map(|(_, syntax)| syntax)
}

pub(super) fn on_full_stack<T: Send>(task: impl FnOnce() -> T + Send) -> T {
    let thread = std::thread::Builder::new().stack_size(STACK_SIZE);
    std::thread::scope(|scope| thread.spawn_scoped(scope, task).unwrap().join().unwrap())
}

/// The text of the file's last item, or the error's message with the text before its place.
fn load(bytes: &[u8]) -> Result<String, (String, String)> {
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&file, bytes).unwrap();
    let mut sources = SourceMap::default();
    match crate::source::load(&mut sources, file.path(), Edition::E2021, None) {
        Ok((_, syntax)) => Ok(sources.text(extent(syntax.items.last().unwrap())).to_owned()),
        Err(SourceError { span, message }) => {
            let cause = message.replace(&format!("cannot read `{}`: ", file.path().display()), "");
            Err((cause, sources.text(Span { start: 0, ..span }).to_owned()))
        }
    }
}

#[test]
fn places_are_right_however_a_file_is_saved() {
    let starts =
        ["", "\u{feff}", "#!/usr/bin/env é\n", "\u{feff}#!run\r\n", "#![no_std]", "/// 日本\r\nfn é() {}\r\n\t"];
    for start in starts {
        assert_eq!(load(format!("{start}fn größe() {{}}").as_bytes()), Ok("fn größe() {}".to_owned()), "{start:?}");
    }
}

#[test]
fn other_encodings_are_named() {
    let cause = |bytes: Vec<u8>| load(&bytes).unwrap_err().0;
    for text in ["\u{feff}fn f() {}", "fn f() {}"] {
        for order in [u16::to_le_bytes, u16::to_be_bytes] {
            let bytes = text.encode_utf16().flat_map(order).collect();
            assert_eq!(cause(bytes), "it is encoded as UTF-16; save it as UTF-8");
        }
        for order in [u32::to_le_bytes, u32::to_be_bytes] {
            let bytes = text.chars().map(u32::from).flat_map(order).collect();
            assert_eq!(cause(bytes), "it is encoded as UTF-32; save it as UTF-8");
        }
    }
    let (message, before) = load(b"// caf\xe9\nfn f() {}").unwrap_err();
    assert_eq!((message.split(" (").next(), before.as_str()), (Some("it is not UTF-8"), "// caf"));
}

#[test]
fn an_oversize_file_is_refused() {
    assert_eq!(load(&vec![b' '; (16 << 20) + 1]).unwrap_err().0, "it is larger than the limit of 16 MiB");
}

#[test]
fn syntax_errors_are_located() {
    for (text, message, through) in [
        ("fn é() { (", "this `(` is never closed", "fn é() { ("),
        ("fn f() { ) }", "this `)` does not match the last open bracket", "fn f() { )"),
        ("fn f() {} /* a", "this comment is never closed, or holds a bare carriage return", "fn f() {} /"),
        ("const A: u8 = “1”;", "the character `“` (U+201C) cannot start a token", "const A: u8 = “"),
        ("struct 1;", "expected identifier", "struct 1"),
        ("struct\n", "unexpected end of input, expected identifier", "struct"),
    ] {
        assert_eq!(load(text.as_bytes()), Err((format!("the code does not compile: {message}"), through.to_owned())));
    }
}

#[test]
fn names_that_later_became_keywords_parse_in_2015() {
    let text = "fn async(dyn: &dyn Send) -> R { try!(dyn.await) }".to_owned();
    let file = SourceFile { path: "lib.rs".into(), text, ..SourceFile::default() };
    let (_, syntax) = super::parse(&mut SourceMap::default(), file, Edition::E2015).unwrap();
    let expected = "fn r#async (r#dyn : & dyn Send) -> R { r#try ! (r#dyn . r#await) }";
    assert_eq!(syntax.to_token_stream().to_string(), expected);
}

/// What comes before and after the middle of an expression, once for each level.
const NESTINGS: &[(&str, &str)] = &[
    ("(", ")"),
    ("{", "}"),
    ("[0, ", "]"),
    ("!", ""),
    ("&mut ", ""),
    ("", " + x"),
    ("", ".f()"),
    ("", "?"),
    ("", " as u8"),
    ("x = ", ""),
    ("return ", ""),
    ("|| ", ""),
    ("|a, b| ", ""),
    ("|a,|", ""),
    ("|a: A<B>, b: A<B>| ", ""),
    ("break 'a |a, b| ", ""),
    ("f::<A, B>() && ", ""),
    ("A::<fn() -> B, ", ">"),
    ("if x {} else ", ""),
    ("match ", " {}"),
    ("for S {} in ", " {}"),
    ("#[a] -", ""),
];

fn nested((before, after): (&str, &str), levels: usize) -> String {
    let middle = if before.ends_with("else ") { "{}" } else { "x" };
    format!("fn f() {{ {}{middle}{} }}", before.repeat(levels), after.repeat(levels))
}

#[test]
fn nesting_of_every_kind_is_parsed_or_refused_without_overflow() {
    on_full_stack(|| {
        for &nesting in NESTINGS {
            let attempt = |levels| parse(&mut SourceMap::default(), &nested(nesting, levels)).map(drop);
            assert_eq!(attempt(100), Ok(()), "{nesting:?}");
            let refusal = [250, 500, 1000, 2000, 4000, 5000].into_iter().find_map(|levels| attempt(levels).err());
            assert!(refusal.unwrap().message.starts_with("this is nested too deeply"), "{nesting:?}");
        }
        assert!(parse(&mut SourceMap::default(), &nested(NESTINGS[0], 100_000)).is_err());
    });
}

#[test]
fn long_flat_code_is_not_refused() {
    for (before, part, after) in [
        ("", "/// A line.\n", "fn f() {}"),
        ("", "#[inline] fn f() {}", ""),
        ("const A: B = [", "-1, 1 << 2, a || b, f::<A>,", "];"),
        ("fn f() { match x {", "A | B if a < b => {}", "} }"),
        ("struct S {", "a: A<B<C>>,", "}"),
    ] {
        let text = format!("{before}{}{after}", part.repeat(5000));
        assert_eq!(parse(&mut SourceMap::default(), &text).map(drop), Ok(()), "{part}");
    }
}

/// The attributes that are left, or `off`, or the error; and whether a debug option was read.
fn configure(attributes: &str) -> (String, bool) {
    let set = [("unix".to_owned(), None), ("feature".to_owned(), Some("std".to_owned()))].into();
    let options = CfgSet { set, open: true, ..CfgSet::default() };
    let cfg = Cfg::new(&options);
    let mut attributes = parse(&mut SourceMap::default(), attributes).unwrap().attrs;
    let outcome = match cfg.configure(&mut attributes) {
        Ok(true) => attributes.iter().map(|attribute| attribute.meta.to_token_stream().to_string()).collect(),
        Ok(false) => "off".to_owned(),
        Err(error) => error.message,
    };
    (outcome, cfg.reads_debug())
}

#[test]
fn cfg_has_three_values() {
    let undecided = "`cfg(custom)` is undecided: a build script may set it";
    for (attributes, expected) in [
        (r#"#![cfg(all(slrd, unix, feature = "std", not(test), true,))] #![a]"#, "a"),
        (r#"#![cfg(any(feature = "other", target_os = "none", any()))]"#, "off"),
        ("#![cfg(not(custom))]", undecided),
        ("#![cfg(all(custom, unix))]", undecided),
        ("#![cfg(all(custom, windows))]", "off"),
        ("#![cfg(any(custom, unix))]", ""),
        ("#![cfg(custom)] #![cfg(windows)]", "off"),
        ("#![a] #![cfg_attr(slrd, b, cfg_attr(unix, c), d)] #![cfg_attr(test, e)]", "abcd"),
        ("#![cfg_attr(unix, cfg(test))]", "off"),
        ("#![cfg_attr(custom, inline)]", ""),
        ("#![cfg_attr(custom, derive(Clone))]", undecided),
        ("#![cfg(not(a, b))]", "`not` takes one predicate"),
    ] {
        assert_eq!(configure(attributes), (expected.to_owned(), false), "{attributes}");
    }
}

#[test]
fn asking_about_debug_assertions_is_noted_where_it_matters() {
    assert_eq!(configure("#![cfg(debug_assertions)]"), ("off".to_owned(), true));
    assert_eq!(configure("#![cfg_attr(debug_assertions, inline)]"), (String::new(), false));
}
