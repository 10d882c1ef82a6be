//! A witness as boxes and arrows, in the source's own names.

use super::log::{Blame, Shown};
use crate::heap::Flaw;
use crate::loops::tag_name;
use slrd_core::Term;
use slrd_findings::{CellName, CellStatus, Content, Entry, Picture, PictureCell};
use slrd_kernel::Context;
use slrd_logic::{
    Absence, Base, Cell, Event, Freed, Hop, Linear, Location, Pointer, RegionId, Slot, SlotId, State, Token, Value,
};
use slrd_program::{LangAdt, Origin, Ty};
use std::rc::Rc;

const MAX_DEPTH: usize = 5;

pub struct Painter<'a, 'p> {
    cx: &'a Context<'p>,
    shown: &'a Shown,
    /// Locations in the order of their numbers.
    locations: Vec<Term>,
    /// Cells that came out of atoms later than the step being drawn.
    folded: Vec<Rc<Cell>>,
}

/// An entry, with what is needed to blame it.
struct Row {
    entry: Entry,
    value: Value,
    /// The cell that holds it, and the path there.
    owner: Option<(Term, Vec<Hop>)>,
}

/// The memory to draw.
struct Scene<'a> {
    slots: &'a [Rc<Slot>],
    cells: Vec<&'a Cell>,
    freed: &'a [Freed],
    is_at_fault: bool,
}

impl<'a, 'p> Painter<'a, 'p> {
    pub fn new(cx: &'a Context<'p>, shown: &'a Shown) -> Self {
        Painter { cx, shown, locations: Vec::new(), folded: Vec::new() }
    }

    fn state(&self) -> &'a State {
        &self.shown.witness.state
    }

    pub fn was_there_before(&mut self, cell: &Rc<Cell>) {
        self.folded.push(cell.clone());
    }

    pub fn at_fault(&mut self) -> Picture {
        let state = self.state();
        self.draw(&Scene {
            slots: &state.slots,
            cells: state.cells.iter().map(|cell| &**cell).collect(),
            freed: &state.freed,
            is_at_fault: true,
        })
    }

    pub fn at(&mut self, event: &Event) -> Picture {
        let folded = self.folded.clone();
        let cells = event.cells.iter().chain(&folded).map(|cell| &**cell).collect();
        self.draw(&Scene { slots: &event.slots, cells, freed: &event.freed, is_at_fault: false })
    }

    fn draw(&mut self, scene: &Scene) -> Picture {
        let state = self.state();
        let mut rows = Vec::new();
        for (slot, name) in self.variables(scene) {
            self.rows(scene, (&slot.value, &slot.ty), name, None, &mut rows);
        }
        let variables = rows.len();
        let mut cells: Vec<(PictureCell, std::ops::Range<usize>)> = Vec::new();
        let mut pending: Vec<Term> = Vec::new();
        // Cells are numbered as the variables lead to them, and then come those that nothing points to.
        let mut unreached = scene.cells.iter().map(|cell| state.find(cell.address));
        let mut scanned = 0;
        loop {
            let targets = rows[scanned..]
                .iter()
                .filter_map(|row| if let Content::Cell(name) = row.entry.content { Some(name) } else { None });
            pending.extend(targets.map(|name| self.locations[name.0 as usize - 1]));
            scanned = rows.len();
            let Some(address) = (!pending.is_empty()).then(|| pending.remove(0)).or_else(|| unreached.next()) else {
                break;
            };
            let name = self.name(address);
            if !cells.iter().any(|(cell, _)| cell.name == name) {
                let cell = self.cell(scene, address, &mut rows);
                cells.push((cell, scanned..rows.len()));
            }
        }
        if scene.is_at_fault {
            self.blame(&mut rows);
        }
        let entries = |range: std::ops::Range<usize>| rows[range].iter().map(|row| row.entry.clone()).collect();
        cells.sort_by_key(|(cell, _)| cell.name);
        Picture {
            variables: entries(0..variables),
            cells: cells.into_iter().map(|(cell, range)| PictureCell { fields: entries(range), ..cell }).collect(),
        }
    }

    /// The named variables of the function under check and of the innermost one that the user wrote.
    fn variables<'s>(&self, scene: &Scene<'s>) -> Vec<(&'s Slot, String)> {
        let stack = &self.shown.stack;
        let innermost = stack.iter().rposition(|active| self.cx.program.origin(active.function) != Origin::Model);
        let is_shown = |id: SlotId| {
            let frame = stack.iter().rposition(|active| active.first_slot <= id);
            frame == Some(0) || frame == innermost
        };
        let mut variables: Vec<(&Slot, String)> = Vec::new();
        for slot in scene.slots.iter().filter(|slot| is_shown(slot.id) && !matches!(slot.value, Value::Empty(_))) {
            let is_result = stack.first().is_some_and(|active| active.first_slot == slot.id);
            if let Some(name) = if is_result { Some("result") } else { slot.name.as_deref() } {
                variables.retain(|(_, other)| other != name);
                variables.push((slot, name.into()));
            }
        }
        variables
    }

    fn name(&mut self, address: Term) -> CellName {
        let at = self.locations.iter().position(|&known| known == address).unwrap_or_else(|| {
            self.locations.push(address);
            self.locations.len() - 1
        });
        CellName(at as u32 + 1)
    }

    fn cell(&mut self, scene: &Scene, address: Term, rows: &mut Vec<Row>) -> PictureCell {
        let is_here = |cell: &&Cell| self.state().find(cell.address) == address;
        let live = scene.cells.iter().copied().find(is_here);
        let found = live.or_else(|| scene.freed.iter().rev().map(|freed| &freed.cell).find(is_here));
        let is_leaked = |cell: &Cell| {
            scene.is_at_fault && matches!(&self.shown.fault.blame, Blame::Leaked(ids) if ids.contains(&cell.piece.id))
        };
        let status = match (live, found) {
            (Some(cell), _) if is_leaked(cell) => CellStatus::Leaked,
            (Some(_), _) => CellStatus::Live,
            (None, Some(_)) => CellStatus::Freed,
            (None, None) => CellStatus::NotOwned,
        };
        let ty = found.map(|cell| self.cx.prover.layout(cell.kind).ty.clone());
        if let (Some(cell), Some(ty)) = (found, &ty) {
            let first = rows.len();
            self.rows(scene, (&cell.value, ty), String::new(), Some((address, Vec::new())), rows);
            let is_blamed = |row: &Row| matches!((&row.value, &self.shown.fault.blame), (Value::Sealed(seal), Blame::Token(id, _)) if seal.id == *id);
            let kept: Vec<Row> = rows.drain(first..).filter(|row| live.is_some() || is_blamed(row)).collect();
            rows.extend(kept);
        }
        let type_name = ty.map_or(String::new(), |ty| {
            self.cx.types.adt(&ty).map_or_else(|| self.cx.types.show(&ty), |adt| adt.name.clone())
        });
        PictureCell { name: self.name(address), type_name, status, fields: Vec::new() }
    }

    /// Adds the parts of a value that are worth seeing.
    fn rows(
        &mut self,
        scene: &Scene,
        (value, ty): (&Value, &Ty),
        name: String,
        owner: Option<(Term, Vec<Hop>)>,
        rows: &mut Vec<Row>,
    ) {
        let (state, types) = (self.state(), &self.cx.types);
        let value = state.resolve(value);
        let is_constrained =
            |int: &Linear| int.vars().all(|var| state.facts.ints().iter().any(|fact| fact.expr.coefficient(var) != 0));
        let content = match value {
            _ if name.matches('.').count() > MAX_DEPTH => return,
            Value::Pointer(Pointer { location: Location { base: Base::Slot(id), path }, .. }) => {
                let Some(slot) = scene.slots.iter().find(|slot| slot.id == *id) else {
                    return rows.push(row(name, Content::Text("a variable that has ended".into()), value, owner));
                };
                let target = types.at_path(&slot.ty, path);
                match (state.part(&slot.value, path), &slot.name) {
                    (Some(part), None) if owner.is_none() && !name.starts_with("**") => {
                        let is_struct = types.adt(&target).is_some_and(|adt| adt.lang.is_none());
                        return self.rows(
                            scene,
                            (part, &target),
                            if is_struct { name } else { format!("*{name}") },
                            None,
                            rows,
                        );
                    }
                    (_, Some(variable)) => Content::Text(format!("&{variable}{}", types.path_name(&slot.ty, path))),
                    _ => return,
                }
            }
            Value::Pointer(Pointer { location: Location { base: Base::Heap(address), path }, .. }) => {
                match (state.find(*address), state.cell_at(*address)) {
                    (Term::Null, _) => Content::Null,
                    (address, Some(cell)) if !path.is_empty() => {
                        let field = types.path_name(&self.cx.prover.layout(cell.kind).ty, path);
                        Content::Text(format!("&#{}{field}", self.name(address).0))
                    }
                    (address, _) => Content::Cell(self.name(address)),
                }
            }
            Value::Int(int) if is_constrained(int) => {
                Content::Text(self.shown.witness.ints.evaluate(int).map_or("?".into(), |each| each.to_string()))
            }
            Value::Tag(tag) if matches!(state.find(*tag), Term::Tag(_)) => {
                Content::Text(tag_name(self.cx, state.find(*tag), ty))
            }
            Value::Empty(Absence::Moved) if owner.is_some() => Content::Text("moved out".into()),
            Value::Empty(Absence::Dropped) if owner.is_some() => Content::Text("dropped".into()),
            Value::Empty(_) if owner.is_some() => Content::Text("uninitialised".into()),
            Value::Sealed(seal) if matches!(self.shown.fault.blame, Blame::Token(id, _) if id == seal.id) => {
                let is_spent = scene.is_at_fault && matches!(state.tokens.get(&seal.id), Some(Token::Spent(_)));
                Content::Text(if is_spent { "dropped or moved".into() } else { format!("a {}", types.show(&seal.ty)) })
            }
            Value::Variant(0, _) if types.is_lang(ty, LangAdt::Option) => Content::Text("None".into()),
            Value::Record(_) | Value::Variant(..) if !matches!(ty, Ty::Closure(..)) => {
                let variant = if let Value::Variant(variant, _) = value { *variant } else { 0 };
                for (part, hop) in value.fields().iter().zip((0..).map(|field| Hop { variant, field })) {
                    let owner = owner.as_ref().map(|(address, path)| (*address, [&path[..], &[hop]].concat()));
                    self.rows(
                        scene,
                        (part, &types.field(ty, hop)),
                        name.clone() + &types.path_name(ty, &[hop]),
                        owner,
                        rows,
                    );
                }
                return;
            }
            _ => return,
        };
        rows.push(row(name, content, value, owner));
    }

    fn blame(&mut self, rows: &mut [Row]) {
        let state = self.state();
        let holds = |row: &Row, term: Term| row.value.term().is_some_and(|held| state.find(held) == state.find(term));
        let (marked, why): (Vec<usize>, String) = match self.shown.fault.blame {
            Blame::Nothing | Blame::Leaked(_) => return,
            Blame::Token(id, why) => (
                (0..rows.len()).filter(|&at| matches!(&rows[at].value, Value::Sealed(seal) if seal.id == id)).collect(),
                why.into(),
            ),
            Blame::Pointer(term, why) => {
                let source = self.cx.setting.sources.text(self.shown.fault.primary.span);
                let is_mentioned = |row: &Row| source.contains(row.entry.name.rsplit('.').next().unwrap_or_default());
                let candidates = (0..rows.len()).filter(|&at| holds(&rows[at], term));
                (
                    Vec::from_iter(
                        candidates.min_by_key(|&at| (rows[at].value.term() != Some(term), !is_mentioned(&rows[at]))),
                    ),
                    why.into(),
                )
            }
            Blame::Flaw(Flaw::Field { address, leaf, expected }) => {
                let path = state
                    .cell_at(address)
                    .map(|cell| self.cx.prover.layout(cell.kind).leaves[leaf].path.clone())
                    .unwrap_or_default();
                let is_leaf = |row: &Row| {
                    row.owner.as_ref().is_some_and(|(owner, held)| *owner == address && held.starts_with(&path))
                };
                (Vec::from_iter(rows.iter().position(is_leaf)), self.should_be(expected))
            }
            Blame::Flaw(Flaw::Missing(address)) => {
                let why = match (address, state.cell_at(address)) {
                    (Term::Null, _) => "should point to a cell",
                    (_, Some(cell)) if cell.piece.region != RegionId::OWN => {
                        "leads to a cell that is only borrowed, or is reached twice"
                    }
                    (_, Some(_)) => "leads to a cell that is reached twice",
                    (_, None) if state.freed.iter().any(|freed| state.find(freed.cell.address) == address) => "dangles",
                    (_, None) => "leads to a cell that is not owned",
                };
                let links: Vec<usize> =
                    (0..rows.len()).filter(|&at| holds(&rows[at], address) && is_stored(&rows[at])).collect();
                (
                    if links.is_empty() {
                        Vec::from_iter(rows.iter().position(|row| holds(row, address)))
                    } else {
                        links
                    },
                    why.into(),
                )
            }
            Blame::Flaw(Flaw::Unequal(a, b)) => {
                let (wrong, right) = if a == Term::Null { (b, a) } else { (a, b) };
                let candidates = (0..rows.len()).filter(|&at| holds(&rows[at], wrong));
                (Vec::from_iter(candidates.min_by_key(|&at| !is_stored(&rows[at]))), self.should_be(right))
            }
        };
        marked.into_iter().for_each(|at| rows[at].entry.blame = Some(why.clone()));
    }

    fn should_be(&mut self, expected: Term) -> String {
        match expected {
            Term::Null => "should be null".into(),
            Term::Tag(_) => "is not what the formula asks for".into(),
            address => format!("should be #{}", self.name(address).0),
        }
    }
}

fn row(name: String, content: Content, value: &Value, owner: Option<(Term, Vec<Hop>)>) -> Row {
    let name = name.strip_prefix('.').map_or(if name.is_empty() { "*".into() } else { name.clone() }, String::from);
    Row { entry: Entry { name, content, blame: None }, value: value.clone(), owner }
}

/// Whether it is a field or the result, rather than a plain variable.
fn is_stored(row: &Row) -> bool {
    row.owner.is_some() || row.entry.name.contains('.') || row.entry.name == "result"
}
