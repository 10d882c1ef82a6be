//! What the source means decides the verdict: names, temporaries, captures and editions, through the whole command.

use crate::support::{Project, check, manifest};

const NODE: &str = "
    use slrd_macros::*;
    pub struct Node { next: *mut Node, value: u32 }
    /// Frees the cell when it is dropped.
    struct Owner(*mut Node);
    impl Owner { fn value(&self) -> Option<u32> { None } fn cell(&self) -> *mut Node { self.0 } }
    impl Drop for Owner { fn drop(&mut self) { unsafe { drop(Box::from_raw(self.0)) } } }
";

#[test]
fn the_edition_decides_when_a_value_is_dropped() {
    let source = format!(
        "{NODE}
        #[requires(owns(p))]
        pub unsafe fn otherwise(p: *mut Node) {{
            if let Some(_) = Owner(p).value() {{}} else {{ (*p).value = 1 }};
        }}
        #[requires(owns(p))]
        pub unsafe fn tail(p: *mut Node) {{
            (*{{ Owner(p).cell() }}).value = 1;
        }}
        #[requires(owns(p))]
        pub unsafe fn captured(p: *mut Node) {{
            let pair = (Owner(p), 0u32);
            let _ = (move || pair.1)();
            (*p).value = 1;
        }}"
    );
    let in_edition = |year| {
        let manifest = manifest("case").replace("2021", year);
        Project::library(&source).file("Cargo.toml", &manifest).check(&[])
    };
    let freed = |name| format!("{name}: refuted [use-after-free]");
    assert_eq!(in_edition("2018").outline(), ["otherwise: proved", "tail: proved", &freed("captured")]);
    assert_eq!(in_edition("2021").outline(), ["otherwise: proved", "tail: proved", "captured: proved"]);
    assert_eq!(in_edition("2024").outline(), [&freed("otherwise"), &freed("tail"), "captured: proved"]);
}

#[test]
fn only_a_borrow_in_a_let_extends_a_temporary() {
    let run = check(&format!(
        "{NODE}
        #[requires(owns(p))]
        pub unsafe fn extended(p: *mut Node) {{ let owner = &Owner(p); (*owner.0).value = 1; }}
        #[requires(owns(p))]
        pub unsafe fn ended(p: *mut Node) {{ let cell = Owner(p).cell(); (*cell).value = 1; }}
        #[requires(owns(p))]
        pub unsafe fn ignored(p: *mut Node) {{ let _ = Owner(p); (*p).value = 1; }}"
    ));
    assert_eq!(
        run.outline(),
        ["extended: proved", "ended: refuted [use-after-free]", "ignored: refuted [use-after-free]"]
    );
}

#[test]
fn a_method_is_chosen_by_its_receiver() {
    let run = check(&format!(
        "{NODE}
        trait Probe {{ unsafe fn is_null(self) -> bool; }}
        impl Probe for &*mut Node {{ unsafe fn is_null(self) -> bool {{ drop(Owner(*self)); false }} }}
        #[requires(owns(p))] #[ensures(owns(p))]
        pub unsafe fn inherent(p: *mut Node) {{ p.is_null(); }}
        #[requires(owns(p))] #[ensures(owns(p))]
        pub unsafe fn of_the_trait(p: *mut Node) {{ (&p).is_null(); }}"
    ));
    assert_eq!(run.outline(), ["inherent: proved", "of_the_trait: refuted [postcondition]"]);
}

#[test]
fn code_that_is_reached_indirectly_is_not_taken_for_harmless() {
    let ways = [
        "let f: fn(*mut Node) = release; f(p)",
        "let f: fn(*mut Node) = |p| release(p); f(p)",
        "let f: Box<dyn Fn()> = Box::new(move || release(p)); f()",
        "let f: &dyn Release = &p; f.go()",
        "let f: &dyn Shown = &p; f.show()",
        "let all = [Owner(p)]; drop(all)",
        "let all = [p]; release(all[0])",
        "let [q] = [p]; release(q)",
        "vec![p].into_iter().for_each(release)",
        "std::thread::scope(|_| release(p))",
        "let _ = std::panic::catch_unwind(|| release(p));",
        "hidden(p).next();",
        "release(unsafe { std::mem::transmute::<*mut Node, *mut Node>(p) })",
    ];
    let functions = ways.iter().enumerate().map(|(index, body)| {
        format!(
            "#[requires(owns(p))] #[ensures(owns(p))] pub unsafe fn way{index}(p: *mut Node) {{ safe{index}(p) }}
            fn safe{index}(p: *mut Node) {{ {body} }}\n"
        )
    });
    let run = check(&format!(
        "{NODE}
        fn release(p: *mut Node) {{ drop(Owner(p)) }}
        fn hidden(p: *mut Node) -> impl Iterator<Item = ()> {{ Some(p).into_iter().map(release) }}
        trait Release {{ fn go(&self); }}
        impl Release for *mut Node {{ fn go(&self) {{ release(*self) }} }}
        pub trait Shown {{ fn show(&self); }}
        impl Shown for *mut Node {{ fn show(&self) {{ release(*self) }} }}
        {}",
        functions.collect::<String>()
    ));
    let outline = run.outline();
    assert_eq!(outline.iter().filter(|line| line.starts_with("way")).count(), ways.len());
    assert!(!outline.iter().any(|line| line.starts_with("way") && line.contains("proved")), "{outline:#?}");
}

#[test]
fn opaque_safe_data_does_not_stand_in_the_way() {
    check(&format!(
        "{NODE}
        static NAMES: [&str; 2] = [\"a\", \"b\"];
        #[requires(owns(p))] #[ensures(owns(p))]
        pub unsafe fn outer(p: *mut Node, text: &str) {{ (*p).value = measure(text); }}
        fn measure(text: &str) -> u32 {{
            let mut sizes = [0usize; 4];
            let started = std::time::Instant::now();
            for (index, word) in text.split_whitespace().enumerate() {{ sizes[index % 4] += word.len() + NAMES[0].len(); }}
            let [first, ..] = sizes;
            let elapsed = started.elapsed();
            let (again, once_more) = (elapsed, elapsed);
            match again.cmp(&once_more) {{ std::cmp::Ordering::Less => 0, _ => first as u32 }}
        }}"
    ))
    .assert_proved(&["outer"]);
}

#[test]
fn formulas_follow_options_references_and_the_entry() {
    let run = check(&format!(
        "{NODE}
        #[ensures(match result {{ Some(n) => n + 1 == old(count), None => count == 0 }})]
        pub fn before(count: usize) -> Option<usize> {{ count.checked_sub(1) }}
        #[ensures(result == Some(count))]
        pub fn not_before(count: usize) -> Option<usize> {{ count.checked_sub(1) }}
        #[requires(owns(p))] #[ensures(owns(p) && result == p.next.is_null())]
        pub unsafe fn is_last(p: *mut Node) -> bool {{ (*p).next.is_null() }}
        #[ensures(*link == null && result == old(*link))]
        pub fn cut(link: &mut *mut Node) -> *mut Node {{ std::mem::replace(link, std::ptr::null_mut()) }}
        #[ensures(result == count)]
        pub fn counts(mut count: usize) -> usize {{
            let mut done = 0;
            #[invariant(done + count == old(count))]
            while count > 0 {{ count -= 1; done += 1; }}
            done
        }}
        #[ensures(result == count)]
        pub fn ranges(count: usize) -> usize {{
            let mut done = 0;
            #[invariant(done == i && i <= count)]
            for i in 0..count {{ done += 1; }}
            done
        }}
        #[requires(owns(p) && p.nxet == null)]
        pub unsafe fn misspelt(p: *mut Node) {{}}"
    ));
    assert_eq!(
        run.outline(),
        [
            "before: proved",
            "not_before: refuted [postcondition]",
            "is_last: proved",
            "cut: proved",
            "counts: proved",
            "ranges: proved",
            "misspelt: unknown [spec]"
        ]
    );
}

#[test]
fn the_edition_decides_which_method_is_called() {
    let source = "use slrd_macros::*;
        trait Own { fn try_into(&self) -> Result<u8, std::num::TryFromIntError>; }
        impl Own for u32 {
            fn try_into(&self) -> Result<u8, std::num::TryFromIntError> { unsafe { std::hint::unreachable_unchecked() } }
        }
        #[verify] pub fn prelude(x: u32) -> Result<u8, std::num::TryFromIntError> { x.try_into() }
        #[verify] pub fn boxed(all: Box<[Box<u8>]>) { for x in all.into_iter() { unsafe { drop(std::ptr::read(&x)) } } }";
    for (edition, verdicts) in
        [("2018", ["refuted", "proved"]), ("2021", ["proved", "proved"]), ("2024", ["proved", "refuted"])]
    {
        let project = Project::library(source);
        let manifest = project.read("Cargo.toml").replace("2021", edition);
        let run = project.file("Cargo.toml", &manifest).check(&[]);
        assert_eq!(["prelude", "boxed"].map(|item| run.verdict(item).verdict), verdicts, "{edition}");
    }
}
