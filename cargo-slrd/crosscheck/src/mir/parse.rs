//! Parses the body of one item.

use super::text::{last_group, split, split_once, without_literals};
use super::{
    Block, BlockId, Body, Exits, Item, ItemKind, Path, Place, Slot, SlotDecl, Statement, Step, Terminator, Type,
    Unparsed, Unwind, Value,
};

/// How the statements start that neither call, drop nor write a slot.
const INERT: [&str; 10] = [
    "StorageLive(",
    "StorageDead(",
    "ConstEvalCounter",
    "nop",
    "PlaceMention(",
    "Deinit(",
    "Coverage::",
    "assume(",
    "BackwardIncompatibleDropHint(",
    "discriminant(",
];

impl<'m> Item<'m> {
    pub fn body(&self) -> Result<Body<'m>, Unparsed<'m>> {
        let mut body = Body::default();
        for (index, &ty) in self.params.iter().enumerate() {
            let param = body.declare(Slot(index + 1));
            param.ty = ty;
            param.definitions.push(Value::Parameter);
        }
        let mut lines = self.text.lines().map(str::trim).filter(|line| !line.is_empty() && !line.starts_with("//"));
        while let Some(line) = lines.next() {
            if line.strip_prefix(&format!("bb{}", body.blocks.len())).is_some_and(|rest| rest.ends_with(": {")) {
                let lines: Vec<_> = lines.by_ref().take_while(|line| *line != "}").collect();
                let (last, before) = lines.split_last().ok_or(Unparsed(line))?;
                let mut statements = Vec::new();
                for line in before {
                    body.statement(line, &mut statements).ok_or(Unparsed(line))?;
                }
                let terminator = body.terminator(last, &mut statements).ok_or(Unparsed(last))?;
                body.blocks.push(Block { statements, terminator });
            } else {
                body.declaration(line, self).ok_or(Unparsed(line))?;
            }
        }
        if self.text.is_empty() && self.kind == ItemKind::Constant {
            body.blocks.push(Block { statements: Vec::new(), terminator: Terminator::Return });
        }
        let targets = body.blocks.iter().flat_map(|block| block.terminator.targets());
        if targets.chain([BlockId(0)]).any(|target| target.0 >= body.blocks.len()) {
            return Err(Unparsed("a jump to a block that is missing"));
        }
        Ok(body)
    }
}

impl<'m> Body<'m> {
    fn declare(&mut self, slot: Slot) -> &mut SlotDecl<'m> {
        let blank = || SlotDecl { ty: Type(""), names: Vec::new(), definitions: Vec::new() };
        self.slots.resize_with(self.slots.len().max(slot.0 + 1), blank);
        &mut self.slots[slot.0]
    }

    fn declaration(&mut self, line: &'m str, item: &Item) -> Option<()> {
        // Slots are numbered without gaps, and each takes some text.
        let is_plausible = |slot: &Slot| slot.0 <= item.text.len();
        if let Some(rest) = line.strip_prefix("let mut ").or(line.strip_prefix("let ")) {
            let (name, ty) = rest.strip_suffix(';')?.split_once(": ")?;
            self.declare(slot(name).filter(is_plausible)?).ty = Type(ty);
        } else if let Some(rest) = line.strip_prefix("debug ") {
            let (name, value) = rest.strip_suffix(';')?.split_once(" => ")?;
            let name = name.strip_prefix("r#").unwrap_or(name);
            match place(value).filter(|place| is_plausible(&place.slot)) {
                Some(Place { slot, steps }) if steps.is_empty() => self.declare(slot).names.push(name),
                Some(Place { slot: Slot(1), steps }) if item.kind == ItemKind::Closure => {
                    if let [Step::Field(_, ty)] | [Step::Deref, Step::Field(_, ty)] = steps[..] {
                        self.owned_captures.push((name, ty));
                    }
                }
                None => self.constants.push(name),
                _ => {}
            }
        } else if line != "}" && !(line.starts_with("scope ") && line.ends_with(" {") && !line.contains("(inlined")) {
            return None;
        }
        Some(())
    }

    fn place(&self, text: &'m str) -> Option<Place<'m>> {
        place(text).filter(|place| place.slot.0 < self.slots.len())
    }

    fn operand(&self, text: &'m str) -> Option<Place<'m>> {
        self.place(text.strip_prefix("move ").or(text.strip_prefix("copy "))?)
    }

    fn define(&mut self, target: &Place, value: &Value<'m>) {
        if let Some(slot) = target.as_slot() {
            self.slots[slot.0].definitions.push(value.clone());
        }
    }

    fn note_pointers(&self, line: &str, statements: &mut Vec<Statement>) {
        if line.contains("(*_") {
            let line = without_literals(line);
            let slots = line.split("(*").skip(1).filter_map(|rest| slot(rest.split_once(')')?.0));
            statements.extend(slots.filter(|slot| slot.0 < self.slots.len()).map(Statement::Follow));
        }
    }

    fn statement(&mut self, line: &'m str, statements: &mut Vec<Statement<'m>>) -> Option<()> {
        if INERT.iter().any(|start| line.starts_with(start)) {
            return Some(());
        }
        let (target, value) = split_once(line.strip_suffix(';')?, " = ")?;
        let (target, value) = (self.place(target)?, self.value(value));
        self.note_pointers(line, statements);
        self.define(&target, &value);
        statements.push(Statement::Assign(target, value));
        Some(())
    }

    fn value(&self, text: &'m str) -> Value<'m> {
        let borrowed = ["&raw const (fake) ", "&raw const ", "&raw mut ", "&mut ", "&"];
        let found = match text {
            "const true" | "const false" => Some(Value::Bool(text == "const true")),
            _ if text.starts_with("const ") || text.starts_with("&/*tls*/") => Some(Value::Constant),
            _ if text.starts_with('&') => {
                borrowed.iter().find_map(|start| self.place(text.strip_prefix(start)?)).map(Value::Borrow)
            }
            _ if text.starts_with("move ") || text.starts_with("copy ") => match split_once(text, " as ") {
                Some((operand, _)) => self.operand(operand).map(Value::Cast),
                None => self.operand(text).map(Value::Use),
            },
            _ => {
                let name = split_once(text, " {").or(split_once(text, "(")).map_or(text, |(name, _)| name);
                (!name.is_empty()).then(|| Value::Record(Path::parse(name)))
            }
        };
        found.unwrap_or(Value::Other)
    }

    fn terminator(&mut self, line: &'m str, statements: &mut Vec<Statement<'m>>) -> Option<Terminator<'m>> {
        let line = line.strip_suffix(';')?;
        match line {
            "return" => return Some(Terminator::Return),
            "resume" => return Some(Terminator::Resume),
            "unreachable" | "abort" | "terminate(cleanup)" | "terminate(abi)" => return Some(Terminator::Stop),
            _ => self.note_pointers(line, statements),
        }
        let (action, targets) = split_once(line, " -> ")?;
        if action == "goto" {
            return block(targets).map(Terminator::Goto);
        }
        let list = targets.strip_prefix('[').and_then(|list| list.strip_suffix(']')).map(|list| split(list, ","));
        let (head, inside) = last_group(action, b'(', ')')?;
        Some(match head {
            "switchInt" => {
                let target = |entry: &'m str| {
                    let (value, target) = entry.split_once(": ")?;
                    Some(((value != "otherwise").then_some(value), block(target)?))
                };
                let flag = inside.strip_prefix("copy ").and_then(|read| self.place(read)?.as_slot());
                Terminator::Switch { flag, targets: list?.into_iter().map(target).collect::<Option<_>>()? }
            }
            "drop" => Terminator::Drop(self.place(inside)?, exits(&list?)?),
            "assert" => Terminator::Assert(exits(&list?)?),
            _ => {
                let (result, shown) = split_once(head, " = ")?;
                let result = self.place(result)?;
                self.define(&result, &Value::Returned(BlockId(self.blocks.len())));
                let is_pointer = ["move ", "copy ", "const "].iter().any(|start| shown.starts_with(start));
                Terminator::Call {
                    result,
                    callee: (!is_pointer).then(|| Path::parse(shown)),
                    shown,
                    arguments: split(inside, ",").into_iter().filter_map(|each| self.operand(each)).collect(),
                    exits: match (list, block(targets)) {
                        (Some(list), _) => exits(&list)?,
                        // A call that never returns has only this way out.
                        (None, Some(cleanup)) => Exits { next: None, unwind: Unwind::To(cleanup) },
                        (None, None) => exits(&[targets])?,
                    },
                }
            }
        })
    }
}

impl Terminator<'_> {
    fn targets(&self) -> Vec<BlockId> {
        match self {
            Terminator::Goto(target) => vec![*target],
            Terminator::Switch { targets, .. } => targets.iter().map(|&(_, target)| target).collect(),
            Terminator::Call { exits, .. } | Terminator::Drop(_, exits) | Terminator::Assert(exits) => {
                let cleanup = if let Unwind::To(cleanup) = exits.unwind { Some(cleanup) } else { None };
                exits.next.into_iter().chain(cleanup).collect()
            }
            Terminator::Return | Terminator::Resume | Terminator::Stop => Vec::new(),
        }
    }
}

fn exits(entries: &[&str]) -> Option<Exits> {
    let (next, unwind) = match entries {
        [unwind] => (None, unwind),
        [next, unwind] => (Some(block(next.strip_prefix("return: ").or(next.strip_prefix("success: "))?)?), unwind),
        _ => return None,
    };
    let unwind = match *unwind {
        "unwind continue" => Unwind::Resume,
        "unwind unreachable" | "unwind terminate(cleanup)" | "unwind terminate(abi)" => Unwind::Stop,
        other => Unwind::To(block(other.strip_prefix("unwind: ")?)?),
    };
    Some(Exits { next, unwind })
}

fn block(text: &str) -> Option<BlockId> {
    text.strip_prefix("bb")?.parse().ok().map(BlockId)
}

fn slot(text: &str) -> Option<Slot> {
    text.strip_prefix('_')?.parse().ok().map(Slot)
}

fn place(text: &str) -> Option<Place<'_>> {
    if let Some(slot) = slot(text) {
        return Some(Place { slot, steps: Vec::new() });
    }
    let (base, step) = if text.ends_with(']') {
        let (base, index) = last_group(text, b'[', ']')?;
        (base, if index.contains("..") || index.contains(':') { Step::Elements } else { Step::Element })
    } else {
        let inside = text.strip_prefix('(')?.strip_suffix(')')?;
        if let Some(pointer) = inside.strip_prefix('*') {
            (pointer, Step::Deref)
        } else if let Some((field, ty)) = split_once(inside, ": ") {
            let (base, index) = field.rsplit_once('.')?;
            (base, Step::Field(index.parse().ok()?, Type(ty)))
        } else {
            let (base, variant) = split_once(inside, " as ")?;
            (base, Step::Variant(variant.strip_prefix("r#").unwrap_or(variant)))
        }
    };
    let mut place = place(base)?;
    place.steps.push(step);
    Some(place)
}
