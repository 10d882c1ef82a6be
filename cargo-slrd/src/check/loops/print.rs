//! An inferred invariant as the user would write it.

use super::Loop;
use super::abstraction::Disjunct;
use super::changes::Changes;
use crate::check::logic::{Constraint, IntSolver, IntVar, Linear, Relation, Source, terms};
use crate::check::run::Run;
use crate::check::state::{Base, Hop, INITIALISED, LeafKind, Pointer, SlotId, State, Value};
use crate::check::survey::expressions;
use crate::program::{LangAdt, Local, SpecExpr, SpecExprKind, Ty};
use crate::source::Span;
use slrd_core::{Predicate, SymbolicHeap, Tag, Term, Var};
use std::collections::{BTreeMap, BTreeSet};

/// How far into a variable names are sought.
const MAX_DEPTH: usize = 6;

/// What was inferred for one way into a loop.
pub struct Printed {
    pub span: Span,
    pub alternatives: Vec<String>,
    pub predicates: Vec<String>,
}

/// A formula under construction.
#[derive(Default)]
struct Text {
    names: BTreeMap<Term, String>,
    /// Every name given so far, with its value.
    values: Vec<(String, Term)>,
    ints: Vec<(Linear, String)>,
    /// Names of whole slots and their fields, for pointers to them.
    places: Vec<(Pointer, String)>,
    links: Vec<(String, Pointer)>,
    /// Each `match` around the formula: the scrutinee, and the pattern.
    matches: Vec<(String, String)>,
    bound: Vec<String>,
    conjuncts: Vec<String>,
}

impl<'p> Run<'p> {
    /// `None` if the invariant needs a variable that has no name, such as the iterator of a `for`.
    pub(super) fn print(
        &mut self,
        this: Loop<'_, 'p>,
        framed: &State,
        changes: &Changes,
        disjuncts: &[Disjunct],
    ) -> Option<Printed> {
        let mut derived: BTreeSet<Predicate> = BTreeSet::new();
        let mut alternatives = Vec::new();
        for disjunct in disjuncts.iter().filter(|_| this.frame.is_outermost) {
            for head in self.heads(framed, changes, disjunct) {
                derived.extend(head.atoms.iter().flat_map(|atom| self.prover.theory.reachable(atom.call.predicate)));
                let (text, is_complete) = self.alternative(this, &head, framed, changes);
                alternatives.push(is_complete.then_some(text)?);
            }
        }

        Some(Printed { span: this.span, alternatives, predicates: self.definitions(derived) })
    }

    /// The invariant for a way into the loop that leaves in its first round: the state itself.
    pub(super) fn print_unrepeated(&mut self, this: Loop<'_, 'p>, state: &State) -> Option<Printed> {
        let mut framed = state.clone();
        framed.remove_pieces(|_| true);
        let (text, _) = this.frame.is_outermost.then(|| self.alternative(this, state, &framed, &Changes::default()))?;
        let derived = state.atoms.iter().flat_map(|atom| self.prover.theory.reachable(atom.call.predicate)).collect();
        Some(Printed { span: this.span, alternatives: vec![text], predicates: self.definitions(derived) })
    }

    fn definitions(&self, used: BTreeSet<Predicate>) -> Vec<String> {
        used.into_iter()
            .filter(|&each| self.instances.source_of(each).is_none())
            .map(|each| self.definition(each))
            .collect()
    }

    pub(super) fn print_states(
        &mut self,
        this: Loop<'_, 'p>,
        framed: &State,
        changes: &Changes,
        disjuncts: &[Disjunct],
    ) -> Vec<String> {
        let heads: Vec<State> = disjuncts.iter().flat_map(|disjunct| self.heads(framed, changes, disjunct)).collect();
        heads.iter().map(|head| self.alternative(this, head, framed, changes).0).collect()
    }

    /// The formula for a state, and whether it says all that the loop needs.
    fn alternative(&mut self, this: Loop, head: &State, framed: &State, changes: &Changes) -> (String, bool) {
        let mut text = Text::default();
        let live = self.names(this, framed, changes).live;
        let locals = (1..this.frame.body.locals.len() as u32).map(Local);
        let ensured = self.ensured_parameters(this);
        let mut visible: Vec<_> =
            locals.filter_map(|local| head.slot(this.frame.slot(local))).filter(|slot| slot.name.is_some()).collect();
        visible.sort_by_key(|slot| slot.id);
        let is_fixed = |id| !changes.touches(Base::Slot(id));
        for (at, slot) in visible
            .iter()
            .enumerate()
            .filter(|(_, slot)| live.contains(&slot.id) || is_fixed(slot.id) && ensured.contains(&slot.id))
        {
            if let Some(name) =
                slot.name.as_ref().filter(|_| !visible[at + 1..].iter().any(|later| later.name == slot.name))
            {
                self.name_parts(
                    &mut text,
                    head,
                    (&slot.value, &slot.ty),
                    name.to_string(),
                    Some(Pointer::to(Base::Slot(slot.id))),
                    0,
                );
            }
        }
        self.name_entry_values(&mut text, this, head, &ensured, changes);
        let mut heap = self.prover.heap_of(head, &|piece| framed.cell(piece.id).is_none());
        let (_, symbols) = changes.form(head, framed);
        let is_named = |place: &Pointer| {
            text.places.iter().any(|(known, _)| known.base == place.base && place.path.starts_with(&known.path))
        };
        let is_dead = |place: &Pointer| matches!(place.base, Base::Slot(id) if !live.contains(&id));
        let is_used = |term: Term| terms(&heap).any(|each| each == head.find(term));
        let is_complete =
            symbols.terms.iter().all(|(term, place)| is_named(place) || is_dead(place) || !is_used(*term));
        let is_related = |value: &Linear| {
            let mut equations =
                head.facts.ints().iter().filter(|fact| fact.relation == Relation::Zero && fact.expr.terms().len() > 1);
            equations.any(|fact| value.vars().any(|var| fact.expr.coefficient(var) != 0))
        };
        let is_complete = is_complete
            && symbols.ints.iter().all(|(value, place)| is_named(place) || is_dead(place) || !is_related(value));

        let bases: Vec<Term> = text
            .links
            .iter()
            .filter_map(|(_, to)| if let Base::Heap(term) = to.base { Some(head.find(term)) } else { None })
            .collect();
        let visible_terms: BTreeSet<Term> =
            terms(&heap).chain(text.names.keys().copied()).chain(bases.iter().copied()).chain([Term::Null]).collect();
        let is_allocated = |term| heap.cells.iter().any(|cell| cell.address == term);
        let is_plain = |&(a, b): &(Term, Term)| is_allocated(b) && (a == Term::Null || is_allocated(a));
        heap.distinct = head
            .facts
            .distinct()
            .filter(|pair| visible_terms.contains(&pair.0) && visible_terms.contains(&pair.1) && !is_plain(pair))
            .collect();
        let counts: Vec<Option<IntVar>> = head.atoms.iter().map(|atom| atom.count).collect();
        let counts = self.write_numbers(&mut text, head, framed, &counts);
        self.write_heap(&mut text, &heap, &counts);
        for (name, to) in std::mem::take(&mut text.links) {
            let place = match to.base {
                Base::Heap(address) => self
                    .cell_type_around(head, &to, &Ty::Unknown)
                    .map(|ty| text.name(head.find(address)) + &self.types.path_name(&ty, &to.path)),
                Base::Slot(_) => text
                    .places
                    .iter()
                    .find(|(place, _)| (place.base, &place.path) == (to.base, &to.path))
                    .map(|(_, name)| name.clone()),
            };
            text.conjuncts.extend(place.map(|place| format!("{name} == &mut {place}")));
        }
        (text.finish(), is_complete)
    }

    /// The parameters that the postcondition names.
    fn ensured_parameters(&self, this: Loop) -> BTreeSet<SlotId> {
        let ensures = self.program[this.frame.function].contract.ensures.iter().flat_map(|spec| &spec.formula);
        let local =
            |expr: &SpecExpr| if let SpecExprKind::Variable(place) = &expr.kind { Some(place.local) } else { None };
        ensures.flat_map(expressions).filter_map(local).map(|local| this.frame.slot(local)).collect()
    }

    /// Ghosts, and the parameters as they were.
    fn name_entry_values(
        &self,
        text: &mut Text,
        this: Loop,
        head: &State,
        ensured: &BTreeSet<SlotId>,
        changes: &Changes,
    ) {
        let Some(entry) = self.entry.as_ref().filter(|_| this.frame.is_outermost) else { return };
        for (value, ghost) in entry.env.ghosts.iter().zip(&self.program[this.frame.function].contract.ghosts) {
            self.name_parts(text, head, (value, &ghost.ty), ghost.name.clone(), None, 0);
        }
        let past = State { slots: entry.memory.slots(), ..head.clone() };
        let mut old = Text::default();
        for ((variable, local), index) in entry.env.variables.iter().zip(&this.frame.body.locals).zip(0..) {
            if let (Some(variable), Some(name)) = (variable, &local.name)
                && ensured.contains(&this.frame.slot(Local(index)))
            {
                self.name_parts(&mut old, &past, (&variable.value, &variable.ty), name.clone(), None, 0);
            }
        }
        // A variable that the loop does not write, and that has its old value, needs no `old`.
        let written = text.places.iter().filter(|(place, _)| changes.contains(place));
        let written: Vec<String> = written.map(|(_, name)| name.clone()).collect();
        for (name, term) in
            old.values.into_iter().filter(|(_, term)| old.matches.is_empty() && !matches!(term, Term::Tag(_)))
        {
            if written.contains(&name) || !text.values.contains(&(name.clone(), term)) {
                text.call(term, format!("old({name})"), "null");
            }
        }
        let ints = old.ints.into_iter().filter(|each| old.matches.is_empty() && !text.ints.contains(each));
        text.ints.extend(ints.map(|(value, name)| (value, format!("old({name})"))).collect::<Vec<_>>());
    }

    fn name_parts(
        &self,
        text: &mut Text,
        state: &State,
        (value, ty): (&Value, &Ty),
        name: String,
        place: Option<Pointer>,
        depth: usize,
    ) {
        let value = state.resolve(value);
        let is_pointer = matches!(ty, Ty::Ptr(..) | Ty::Ref(..))
            || self.types.is_link(ty)
            || self.types.is_lang(ty, LangAdt::NonNull);
        text.places.extend(place.clone().map(|place| (place, name.clone())));
        match (value, value.pointer().filter(|_| is_pointer)) {
            _ if depth > MAX_DEPTH => {}
            (_, Some(pointer)) => match (pointer.term(), pointer.base) {
                (Some(term), _) => text.call(state.find(term), name, "null"),
                (None, Base::Slot(id))
                    if ty
                        .parts()
                        .first()
                        .is_some_and(|to| self.types.adt(to).is_some_and(|adt| adt.lang.is_none())) =>
                {
                    let target = state.slot(id).and_then(|slot| state.part(&slot.value, &pointer.path));
                    if let Some(target) = target.filter(|_| matches!(ty, Ty::Ref(..))) {
                        self.name_parts(
                            text,
                            state,
                            (target, &ty.parts()[0]),
                            name,
                            Some(Pointer { path: pointer.path.clone(), ..Pointer::to(pointer.base) }),
                            depth + 1,
                        );
                    }
                }
                _ => text.links.push((name, pointer.clone())),
            },
            (Value::Int(int), _) => text.ints.push((Linear::clone(int), name)),
            (Value::Tag(tag), _) => text.call(state.find(*tag), name, &self.tag_name(state.find(*tag), ty)),
            (Value::Variant(0, _), _) if self.types.is_lang(ty, LangAdt::Option) => {
                text.conjuncts.push(format!("{name}.is_none()"))
            }
            (Value::Variant(variant, fields), _) if self.types.is_lang(ty, LangAdt::Option) => {
                let (inner, hop) = (format!("some{}", text.matches.len()), Hop { variant: *variant, field: 0 });
                text.matches.push((name, format!("Some({inner})")));
                self.name_parts(
                    text,
                    state,
                    (&fields[0], &self.types.field(ty, hop)),
                    inner,
                    place.map(|place| place.join(hop)),
                    depth + 1,
                );
            }
            (Value::Record(fields), _)
                if self.types.adt(ty).is_none_or(|adt| adt.lang.is_none()) && !matches!(ty, Ty::Closure(..)) =>
            {
                for (part, hop) in fields.iter().zip((0..).map(Hop::field)) {
                    let name = format!("{name}.{}", self.types.field_name(ty, hop));
                    self.name_parts(
                        text,
                        state,
                        (part, &self.types.field(ty, hop)),
                        name,
                        place.as_ref().map(|place| place.join(hop)),
                        depth + 1,
                    );
                }
            }
            _ => {}
        }
    }

    pub fn tag_name(&self, tag: Term, ty: &Ty) -> String {
        match (tag, self.types.adt(ty)) {
            (Term::Tag(Tag(index)), Some(adt)) => adt
                .variants
                .get(index as usize)
                .map_or(String::new(), |variant| format!("{}::{}", adt.name, variant.name)),
            (tag, _) => (tag == Term::Tag(Tag(1))).to_string(),
        }
    }

    /// Writes the integer facts that the round added, over the names at hand, and returns each atom's count if it matters.
    fn write_numbers(
        &mut self,
        text: &mut Text,
        head: &State,
        framed: &State,
        counts: &[Option<IntVar>],
    ) -> Vec<Option<String>> {
        let symbol = |index: usize| IntVar { id: head.next + index as u32, range: crate::check::logic::IntRange::Any };
        let is_count = |var| counts.contains(&Some(var));
        let mut facts: Vec<Constraint> =
            head.facts.ints().iter().filter(|fact| !framed.facts.ints().contains(fact)).cloned().collect();
        facts.retain(|fact| fact.expr.offset().abs() < 1 << 30);
        facts.extend(
            text.ints.iter().enumerate().map(|(index, (value, _))| Constraint::equal(value, &symbol(index).into())),
        );
        let mut sizes: Vec<Option<Linear>> = counts.iter().map(|count| count.map(Linear::from)).collect();
        // The state's own symbols are solved away; counts last, so that they are written over the names.
        for counts_too in [false, true] {
            let is_hidden = |var: IntVar| var.id < head.next && (counts_too || !is_count(var));
            let solve = |fact: &Constraint| {
                fact.expr
                    .vars()
                    .filter(|&var| fact.relation == Relation::Zero && is_hidden(var))
                    .find_map(|var| Some((var, fact.expr.solve_for(var)?)))
            };
            while let Some((var, value)) = facts.iter().find_map(solve) {
                let replace = |each| (each == var).then(|| value.clone());
                facts.iter_mut().for_each(|fact| *fact = fact.substitute(&replace));
                sizes.iter_mut().flatten().for_each(|size| *size = size.substitute(&replace));
            }
        }
        facts.retain(|fact| {
            fact.decided().is_none() && fact.expr.vars().all(|var| var.id >= head.next || is_count(var))
        });
        let naturals: Vec<Constraint> =
            sizes.iter().flatten().map(|size| Constraint::at_most(&0.into(), size)).collect();
        for at in (0..facts.len()).rev() {
            let fact = facts.remove(at);
            if !IntSolver::default().implies(&[&facts[..], &naturals].concat(), &fact) {
                facts.insert(at, fact);
            }
        }
        let uses = |var| {
            facts
                .iter()
                .map(|fact| &fact.expr)
                .chain(sizes.iter().flatten())
                .filter(|expr| expr.coefficient(var) != 0)
                .count()
        };
        let shared: Vec<IntVar> = counts.iter().flatten().copied().filter(|&var| uses(var) > 1).collect();
        text.bound.extend((0..shared.len()).map(|index| format!("n{index}: usize")));
        let name = |var: IntVar| match var.id.checked_sub(head.next) {
            Some(index) => Some(text.ints[index as usize].1.clone()),
            None => shared.iter().position(|&each| each == var).map(|index| format!("n{index}")),
        };
        let side = |expr: &Linear, sign: i128| -> Option<String> {
            let term = |&(var, factor): &(IntVar, i128)| {
                Some(if factor * sign == 1 { name(var)? } else { format!("{} * {}", factor * sign, name(var)?) })
            };
            let mut parts =
                expr.terms().iter().filter(|term| term.1 * sign > 0).map(term).collect::<Option<Vec<_>>>()?;
            parts.extend(
                (expr.offset() * sign > 0 || parts.is_empty()).then(|| (expr.offset() * sign).max(0).to_string()),
            );
            Some(parts.join(" + "))
        };
        let comparison = |fact: &Constraint| {
            let operator = match fact.relation {
                Relation::Zero => "==",
                Relation::NonZero => "!=",
                Relation::NonNegative => "<=",
            };
            Some(format!("{} {operator} {}", side(&fact.expr, -1)?, side(&fact.expr, 1)?))
        };
        let difference = |size: &Linear| {
            Some(match side(size, -1)?.as_str() {
                "0" => side(size, 1)?,
                less => format!("{} - {}", side(size, 1)?, less.replace(" + ", " - ")),
            })
        };
        let (written, sizes): (Vec<String>, _) = (
            facts.iter().filter_map(comparison).collect(),
            sizes.iter().map(|size| difference(size.as_ref()?)).collect(),
        );
        text.conjuncts.extend(written);
        sizes
    }

    /// A field's value is named after its cell, so cells are written as their addresses get names.
    fn write_heap(&self, text: &mut Text, heap: &SymbolicHeap, counts: &[Option<String>]) {
        let mut cells: Vec<&slrd_core::Cell> = heap.cells.iter().collect();
        while !cells.is_empty() {
            let cell = cells.remove(cells.iter().position(|cell| text.names.contains_key(&cell.address)).unwrap_or(0));
            let layout = self.prover.layout(cell.kind);
            let is_new = !text.names.contains_key(&cell.address);
            let owner = text.name(cell.address);
            text.bound
                .last_mut()
                .filter(|_| is_new)
                .into_iter()
                .for_each(|bound| *bound += &format!(": *mut {}", self.types.show(&layout.ty)));
            text.conjuncts.push(format!("owns({owner})"));
            for (&term, leaf) in cell.fields.iter().zip(&layout.leaves) {
                let field = owner.clone() + &self.types.path_name(&layout.ty, &leaf.path);
                match leaf.kind {
                    LeafKind::Initialised { .. } => {
                        text.conjuncts.extend((term == INITIALISED).then(|| format!("init({field})")))
                    }
                    LeafKind::Tag { .. } => {
                        text.call(term, field, &self.tag_name(term, &self.types.at_path(&layout.ty, &leaf.path)))
                    }
                    LeafKind::Pointer => text.call(term, field, "null"),
                }
            }
        }
        for (at, call) in heap.calls.iter().enumerate() {
            let types = self.parameters(call.predicate);
            let argument = |(&term, (_, ty)): (&Term, &(String, Ty))| match term {
                Term::Tag(_) => self.tag_name(term, ty),
                Term::Var(_)
                    if !text.names.contains_key(&term) && terms(heap).filter(|&each| each == term).count() == 1 =>
                {
                    "_".into()
                }
                _ => text.name(term),
            };
            let args: Vec<String> = call.args.iter().zip(&types).map(argument).collect();
            let atom = format!("{}({})", self.prover.theory.system().name(call.predicate), args.join(", "));
            text.conjuncts.push(
                counts.get(at).cloned().flatten().map_or(atom.clone(), |count| format!("counted({count}, {atom})")),
            );
        }
        for (pairs, operator) in [(&heap.equal, "=="), (&heap.distinct, "!=")] {
            for &(a, b) in pairs.iter().filter(|(a, _)| !matches!(a, Term::Tag(_))) {
                let fact = format!("{} {operator} {}", text.name(b), text.name(a));
                text.conjuncts.push(fact);
            }
        }
    }

    /// The name and type of each parameter.
    fn parameters(&self, predicate: Predicate) -> Vec<(String, Ty)> {
        let Some((outer, hole, context)) =
            self.prover.theory.derivation(predicate).filter(|_| self.instances.source_of(predicate).is_none())
        else {
            return self.instances.source_of(predicate).map(|instance| instance.parameters.clone()).unwrap_or_default();
        };
        let (outer, hole) = (self.parameters(outer), self.parameters(hole));
        let parameter = |source: &Source| match *source {
            Source::Outer(at) => outer.get(at).cloned(),
            Source::Hole(at) => hole.get(at).map(|(name, ty)| (format!("hole_{name}"), ty.clone())),
        };
        context.sources.iter().filter_map(parameter).collect()
    }

    fn definition(&self, predicate: Predicate) -> String {
        let parameters = self.parameters(predicate);
        let rule = |rule: &SymbolicHeap| {
            let names =
                parameters.iter().zip(0..).map(|((name, _), index)| (Term::Var(Var(index)), name.clone())).collect();
            let mut text = Text { names, ..Text::default() };
            self.write_heap(&mut text, rule, &[]);
            text.finish()
        };
        let rules: Vec<String> = self.prover.theory.rules(predicate).iter().map(rule).collect();
        let is_used = |(index, _): &(u32, &String)| {
            parameters.iter().any(|(_, ty)| ty.mentions(&mut |part| *part == Ty::Param(*index)))
        };
        let generics: Vec<&str> =
            (0..).zip(&self.types.scope.types).filter(is_used).map(|(_, name)| name.as_str()).collect();
        let generics = if generics.is_empty() { String::new() } else { format!("<{}>", generics.join(", ")) };
        let list: Vec<String> =
            parameters.iter().map(|(name, ty)| format!("{name}: {}", self.types.show(ty))).collect();
        let name = self.prover.theory.system().name(predicate);
        format!(
            "#[predicate]\nfn {name}{generics}({}) -> bool {{\n    {}\n}}",
            list.join(", "),
            rules.join("\n        || ")
        )
    }
}

impl Text {
    /// Gives a term this name, or says that the name has the term's value. A constant is written as `constant`.
    fn call(&mut self, term: Term, name: String, constant: &str) {
        self.values.push((name.clone(), term));
        match (term, self.names.get(&term)) {
            (Term::Var(_), None) => _ = self.names.insert(term, name),
            (Term::Var(_), Some(known)) => self.conjuncts.push(format!("{name} == {known}")),
            _ => self.conjuncts.push(format!("{name} == {constant}")),
        }
    }

    /// A term with no name becomes an existential.
    fn name(&mut self, term: Term) -> String {
        if term == Term::Null {
            return "null".into();
        }
        let name = self.names.entry(term).or_insert_with(|| {
            self.bound.push(format!("p{}", self.bound.len()));
            self.bound[self.bound.len() - 1].clone()
        });
        name.clone()
    }

    fn finish(self) -> String {
        let body = if self.conjuncts.is_empty() { "true".into() } else { self.conjuncts.join(" && ") };
        let body = if self.bound.is_empty() { body } else { format!("exists(|{}| {body})", self.bound.join(", ")) };
        self.matches
            .iter()
            .rev()
            .fold(body, |body, (of, pattern)| format!("match {of} {{ {pattern} => {body}, None => false }}"))
    }
}
