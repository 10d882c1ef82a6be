//! Splits a file of MIR into its functions and constants. Their bodies are parsed only when they are needed.

use super::text::{last_group, split, split_once};
use super::{Location, Path, Shape, Type, Unparsed};

#[derive(Debug)]
pub struct Item<'m> {
    pub kind: ItemKind,
    pub path: Path<'m>,
    pub params: Vec<Type<'m>>,
    pub result: Type<'m>,
    /// The lines between its braces. A constant that is a literal has none.
    pub text: &'m str,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ItemKind {
    Function,
    Closure,
    /// A `const` or a `static`.
    Constant,
}

/// The items that have a name in the source, and closures, in the order of the file.
pub fn items(text: &str) -> Result<Vec<Item<'_>>, Unparsed<'_>> {
    let (mut items, mut rest, mut is_repeat) = (Vec::new(), text, false);
    while !rest.is_empty() {
        let (line, after) = rest.split_once('\n').unwrap_or((rest, ""));
        rest = after;
        if line.is_empty() || line.starts_with("//") {
            is_repeat |= line == "// MIR FOR CTFE";
            continue;
        }
        let mut body = "";
        if line.ends_with('{') {
            let end = if rest.starts_with('}') { Some(0) } else { rest.find("\n}").map(|at| at + 1) };
            let end = end.ok_or(Unparsed(line))?;
            (body, rest) = (&rest[..end], &rest[end + 1..]);
        }
        let is_data = line.strip_prefix("alloc").is_some_and(|rest| rest.starts_with(|c: char| c.is_ascii_digit()))
            && line.split_once(' ').is_some_and(|(_, rest)| rest.starts_with('('));
        if !std::mem::take(&mut is_repeat) && !is_data {
            let item = item(line, body).ok_or(Unparsed(line))?;
            let name = item.path.last().name;
            let is_anonymous = name.starts_with("promoted[") || name.starts_with("{constant#");
            items.extend((!is_anonymous).then_some(item));
        }
    }
    Ok(items)
}

fn item<'m>(header: &'m str, text: &'m str) -> Option<Item<'m>> {
    if let Some(signature) = header.strip_prefix("fn ") {
        let (head, result) = split_once(signature.strip_suffix(" {")?, " -> ")?;
        let (name, params) = last_group(head, b'(', ')')?;
        let params = split(params, ",").into_iter().map(|param| Some(Type(param.split_once(": ")?.1)));
        let path = Path::parse(name);
        let kind = if path.last().name.starts_with('{') { ItemKind::Closure } else { ItemKind::Function };
        return Some(Item { kind, path, params: params.collect::<Option<_>>()?, result: Type(result), text });
    }
    let named = ["const ", "static mut ", "static "].iter().find_map(|keyword| header.strip_prefix(keyword));
    let (name, rest) = split_once(named.unwrap_or(header), ": ")?;
    let result = Type(split_once(rest, " = ")?.0);
    Some(Item { kind: ItemKind::Constant, path: Path::parse(name), params: Vec::new(), result, text })
}

impl<'m> Item<'m> {
    /// Where the closure starts, or the innermost `impl` around any other item.
    pub fn location(&self) -> Option<Location<'m>> {
        match self.params.first().map(|param| param.peeled().shape()) {
            Some(Shape::Closure(location)) if self.kind == ItemKind::Closure => Some(location),
            _ => self.path.segments.iter().rev().find_map(|segment| segment.location()),
        }
    }

    pub fn is_in_impl(&self) -> bool {
        self.path.owner().is_some_and(|owner| owner.location().is_some())
    }

    /// Whether it is the function that the compiler makes of a tuple struct or variant.
    pub fn is_constructor(&self) -> bool {
        let mut statements = self.text.lines().map(str::trim).filter(|line| line.ends_with(';'));
        let made = statements.find(|line| !line.starts_with("let ")).and_then(|line| line.strip_prefix("_0 = "));
        let name = made.and_then(|made| last_group(made.strip_suffix(';')?, b'(', ')')).map(|(name, _)| name);
        !self.is_in_impl()
            && name.is_some_and(|name| Path::parse(name).last().name == self.path.last().name)
            && statements.eq(["return;"])
    }
}
