//! The models of std, built into the command.

macro_rules! modules {
    ($($name:ident)*) => {
        &[$((stringify!($name), include_str!(concat!("../../models/", stringify!($name), ".rs")))),*]
    };
}

const MODULES: &[(&str, &str)] = modules!(
    adaptors alloc borrow boxed cell clone cmp collections convert fmt hash intrinsics io iter lib macros marker mem
    non_null num ops option pin primitive ptr range rc result selectors slice str string sync tuple vec
);

pub(super) fn text(module: &str) -> Option<&'static str> {
    MODULES.iter().find(|(name, _)| *name == module).map(|&(_, text)| text)
}

#[cfg(test)]
mod tests {
    use super::MODULES;
    use slrd_program::SourceMap;

    #[test]
    fn the_table_holds_exactly_the_modules_that_the_root_declares() {
        let mut sources = SourceMap::default();
        let (_, root) = crate::source::load_model(&mut sources, "lib").unwrap();
        let mut declared = vec!["lib".to_owned()];
        for item in root.items {
            if let syn::Item::Mod(syn::ItemMod { ident, content: None, .. }) = item {
                let module = ident.to_string();
                if let Err(error) = crate::source::load_model(&mut sources, &module) {
                    panic!("{module}: {} at `{}`", error.message, sources.text(error.span));
                }
                declared.push(module);
            }
        }
        declared.sort();
        assert_eq!(declared, MODULES.iter().map(|&(name, _)| name).collect::<Vec<_>>());
    }
}
