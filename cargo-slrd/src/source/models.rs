//! The models of std, built into the command.

macro_rules! modules {
    ($($name:ident)*) => {
        &[$((stringify!($name), include_str!(concat!("../../models/", stringify!($name), ".rs")))),*]
    };
}

const MODULES: &[(&str, &str)] = modules!(lib);

pub(super) fn text(module: &str) -> Option<&'static str> {
    MODULES.iter().find(|(name, _)| *name == module).map(|&(_, text)| text)
}
