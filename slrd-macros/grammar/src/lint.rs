//! The argument of `allow_lint`.

use proc_macro2::{Ident, TokenStream};
use syn::parse::{ParseStream, Parser};
use syn::{Error, LitStr, Result, Token};

/// A warning that an item can be excused from.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Lint {
    /// A type owns cells and does not free them.
    Leak,
    /// Subtyping lets safe code break a type.
    Variance,
    /// An impl of `Send` or `Sync` lacks a bound.
    SendSync,
}

const NAMES: [(&str, Lint); 3] = [("leak", Lint::Leak), ("variance", Lint::Variance), ("send_sync", Lint::SendSync)];
const FORM: &str = "`#[allow_lint(leak, reason = \"why\")]`";

/// Parses the argument of `allow_lint`: one or more lints, then `reason = "why"`.
pub fn parse_allowed_lints(tokens: TokenStream) -> Result<Vec<Lint>> {
    let list = |input: ParseStream| {
        let mut lints = Vec::new();
        while input.peek(syn::Ident) && !input.peek2(Token![=]) {
            lints.push(lint(input)?);
            if !input.is_empty() {
                input.parse::<Token![,]>()?;
            }
        }
        if lints.is_empty() {
            return Err(Error::new(input.span(), format!("name a lint: {FORM}")));
        }
        let span = input.span();
        reason(input).ok_or_else(|| Error::new(span, format!("say why this is allowed: {FORM}")))?;
        Ok(lints)
    };
    list.parse2(tokens)
}

/// The command spells `send_sync` with a hyphen, so that is read too.
fn lint(input: ParseStream) -> Result<Lint> {
    let first: Ident = input.parse()?;
    let mut name = first.to_string();
    while input.parse::<Option<Token![-]>>()?.is_some() {
        name = format!("{name}_{}", input.parse::<Ident>()?);
    }
    if let Some((_, lint)) = NAMES.iter().find(|(known, _)| *known == name) {
        return Ok(*lint);
    }
    let likeness = |known: &str| strsim::jaro(known, &name.to_lowercase());
    let nearest = NAMES.iter().map(|(known, _)| *known).max_by(|a, b| likeness(a).total_cmp(&likeness(b)));
    let hint = match nearest.filter(|known| likeness(known) > 0.7) {
        Some(known) => format!("did you mean `{known}`?"),
        None => "the lints are `leak`, `variance` and `send_sync`".into(),
    };
    Err(Error::new(first.span(), format!("there is no lint `{name}`; {hint}")))
}

fn reason(input: ParseStream) -> Option<()> {
    input.parse::<Ident>().ok().filter(|key| key == "reason")?;
    input.parse::<Token![=]>().ok()?;
    input.parse::<LitStr>().ok().filter(|text| !text.value().trim().is_empty())?;
    input.parse::<Option<Token![,]>>().ok().map(drop)
}
