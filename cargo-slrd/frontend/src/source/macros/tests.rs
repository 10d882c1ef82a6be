use super::*;
use crate::Edition;
use crate::source::tests::{on_full_stack, parse};
use crate::source::{Mark, locate, mark};
use proc_macro2::{Delimiter, Ident, TokenTree};
use slrd_program::SourceMap;

/// A macro `m` from one file, and a call of it from another.
struct Call {
    sources: SourceMap,
    rules: MacroRules,
    call: syn::Macro,
}

impl Call {
    fn new(rules: &str, arguments: &str) -> Call {
        let mut sources = SourceMap::default();
        let mut read = |text: String| match parse(&mut sources, &text).unwrap().items.remove(0) {
            syn::Item::Macro(item) => item.mac,
            _ => unreachable!(),
        };
        let rules = MacroRules::parse(read(format!("macro_rules! m {{ {rules} }}")).tokens, 7, Edition::E2021).unwrap();
        Call { call: read(format!("m! {{ {arguments} }}")), rules, sources }
    }

    /// Expands until the result is no longer a call.
    fn expand(&self) -> Result<TokenStream, SourceError> {
        let mut expander = Expander::default();
        let mut tokens = expander.expand(&self.rules, &self.call, 0)?;
        let mut depth = 0;
        while let Ok(call) = syn::parse2::<syn::Macro>(tokens.clone()) {
            depth += 1;
            tokens = expander.expand(&self.rules, &call, depth)?;
        }
        Ok(tokens)
    }

    fn words(&self) -> Vec<Ident> {
        let word = |tree| if let TokenTree::Ident(word) = tree { Some(word) } else { None };
        self.expand().unwrap().into_iter().filter_map(word).collect()
    }
}

/// Without spaces, and with invisible groups shown as `«»`.
fn show(tokens: TokenStream) -> String {
    let show_tree = |tree| match tree {
        TokenTree::Group(group) => match (group.delimiter(), show(group.stream())) {
            (Delimiter::None, inside) => format!("«{inside}»"),
            (Delimiter::Parenthesis, inside) => format!("({inside})"),
            (Delimiter::Bracket, inside) => format!("[{inside}]"),
            (Delimiter::Brace, inside) => format!("{{{inside}}}"),
        },
        other => other.to_string(),
    };
    tokens.into_iter().map(show_tree).collect()
}

fn expand(rules: &str, arguments: &str) -> String {
    Call::new(rules, arguments).expand().map_or_else(|error| error.message, show)
}

#[test]
fn each_fragment_takes_its_syntax() {
    for (kind, argument, expected) in [
        ("block", "{ a; b }", "{a;b}"),
        ("expr", "|a, b| a + b", "«|a,b|a+b»"),
        ("ident", "self", "self"),
        ("item", "#[a] struct S;", "#[a]structS;"),
        ("lifetime", "'a", "'a"),
        ("literal", "-1", "«-1»"),
        ("meta", "a::b(c, d)", "a::b(c,d)"),
        ("pat", "A | B", "(A|B)"),
        ("pat_param", "&(a, b)", "&(a,b)"),
        ("path", "a::B<C, D>", "a::B<C,D>"),
        ("stmt", "let a: A = b", "leta:A=b;"),
        ("tt", "..=", "..="),
        ("ty", "A<B<C, D>>", "«A<B<C,D>>»"),
        ("vis", "pub(crate)", "pub(crate)"),
        ("vis", "", ""),
    ] {
        assert_eq!(expand(&format!("($x:{kind}, end) => {{ $x }}"), &format!("{argument}, end")), expected);
        let forwarding = format!("([$x:{kind}, end]) => {{ $x }}; ($x:{kind}, end) => {{ m!([$x, end]) }}");
        assert_eq!(expand(&forwarding, &format!("{argument}, end")), expected, "forwarded");
    }
}

#[test]
fn repetitions_nest() {
    let rules = "($p:tt $($a:ident [$($b:tt),* $(,)?] $(= $c:tt)?);+) => { $($($p $a $b)|* $($c)?;)+ }";
    assert_eq!(expand(rules, "! a [1, 2,]; b [] = 3; c [4]"), "!a1|!a2;3;!c4;");
    assert_eq!(expand(rules, "!"), "cannot expand `m!`: no rule matches these arguments");
    let uneven = expand("($($a:ident)*; $($b:ident)*) => { $($a $b)* }", "a b; c");
    assert_eq!(uneven, "the variables here repeat different numbers of times");
}

#[test]
fn rules_are_chosen_as_the_compiler_chooses_them() {
    macro_rules! compare {
        ($rules:tt $($arguments:tt)*) => {{
            macro_rules! m $rules
            let inside = |text: &'static str| &text[1..text.len() - 1];
            $(assert_eq!(expand(inside(stringify!($rules)), inside(stringify!($arguments))), m! $arguments.to_string());)*
        }};
    }
    compare!({ ($a:tt) => { 1 }; ($a:tt $b:tt) => { 2 }; ($($a:tt)*) => { 3 } } (=>) (= >) ('a) (&&&) (<<=) (+-*));
    compare!({ ($a:literal) => { 1 }; ($a:ident) => { 2 }; ($a:ty) => { 3 }; ($a:tt) => { 4 } } (true) (fn) (_) ([u8]) (+));
    compare!({ (@ 1) => { 1 }; (@ $a:literal) => { 2 }; (@ $a:expr) => { 3 }; ($a:expr) => { m!(@ $a) } } (1) (a) (@ 1));
    compare!({ (@ $a:ident) => { 1 }; (@ $a:expr) => { 2 }; (@ $a:ty) => { 3 }; ($a:ty) => { m!(@ $a) } } (a));
    compare!({ ($(a)* b) => { 1 }; ($([a])* [b]) => { 2 }; ($(a),+) => { 3 } } (a a b) ([a] [b]) (a, a));
}

#[test]
fn names_in_the_body_are_marked_and_keep_their_place() {
    let call = Call::new("($x:ident) => { é $x é $crate }", "é");
    let [own, given, again, krate] = &call.words()[..] else { panic!() };
    assert_eq!(mark(given), Mark::default());
    assert_eq!(mark(own), mark(again));
    assert_ne!(mark(own), mark(&call.words()[0]));
    assert_eq!(mark(own).peel(), Some((Mark::default(), call.rules.id())));
    assert_eq!((dollar_crate(krate), dollar_crate(own)), (Some(7), None));
    assert_eq!([own, given].map(|word| locate(word.span()).file.0), [0, 1]);
    assert_eq!(call.sources.text(locate(own.span()).to(locate(again.span()))), "é $x é");
}

#[test]
fn runaway_macros_are_stopped() {
    assert_eq!(expand("() => { m!() }", ""), "cannot expand `m!`: macros are nested more than 256 deep");
    let doubling = expand("($a:tt) => { m!(($a $a $a $a $a $a $a $a)) }", "x");
    assert!(doubling.starts_with("cannot expand `m!`: the limit is 1048576 tokens"), "{doubling}");
    let deepening = on_full_stack(|| expand("($a:tt) => { m!((((((((($a))))))))) }", "x"));
    assert!(deepening.starts_with("this is nested too deeply"), "{deepening}");
    assert_eq!(expand("($($(a)*)*) => {}", "a"), "the macro's rule matches this in more than one way");
}
