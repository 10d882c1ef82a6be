//! Specifications spelled with every name resolved: aliases and constants replaced, items by their paths, and
//! variables by their positions. Baselines hold this text, so a change to it is a change of their format.

use slrd_program::{
    AdtId, Args, Comparison, Formula, FormulaKind, Function, Generics, LangAdt, Lifetime, ModuleId, Mutability, Origin,
    PredicateId, Program, Projection, Spec, SpecExpr, SpecExprKind, TraitBound, TraitId, Ty,
};
use std::collections::BTreeSet;

/// Stands between the parts of one item's text, whose order means nothing.
pub const SEPARATOR: &str = "; ";

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Definition {
    Predicate(PredicateId),
    Type(AdtId),
}

/// Spells one item.
pub struct Speller<'a> {
    program: &'a Program,
    /// What the text so far names.
    named: &'a mut BTreeSet<Definition>,
    /// In the order in which they appeared, so that it does not matter which are elided.
    lifetimes: Vec<u32>,
    /// The existential variables in scope.
    bound: Vec<u32>,
}

/// `crate::a::Item`, `::dependency::Item`, or `std::Item`.
pub fn path(program: &Program, module: ModuleId, name: &str) -> String {
    match program[module].origin {
        Origin::Local => format!("crate::{}{name}", program[module].path),
        Origin::Dependency => format!("::{}{name}", program[module].path),
        Origin::Model => format!("std::{name}"),
    }
}

impl<'a> Speller<'a> {
    pub fn new(program: &'a Program, named: &'a mut BTreeSet<Definition>) -> Self {
        Speller { program, named, lifetimes: Vec::new(), bound: Vec::new() }
    }

    pub fn function(mut self, function: &Function) -> String {
        let contract = &function.contract;
        let has_contract = !contract.requires.is_empty() || !contract.ensures.is_empty();
        // Type invariants are added to the contract of a function that is safe and not private.
        let qualifier = match function.is_unsafe {
            true => "unsafe ",
            false if has_contract && function.is_published => "pub ",
            false => "",
        };
        let mut signature = format!("{qualifier}fn({})", self.types(&function.params));
        if !function.result.is_unit() {
            signature += &format!(" -> {}", self.ty(&function.result));
        }
        let mut parts = vec![signature];
        parts.extend(self.bounds(&function.generics));
        if !contract.ghosts.is_empty() {
            parts.push(format!("ghost({})", self.types(contract.ghosts.iter().map(|ghost| &ghost.ty))));
        }
        for (keyword, specs) in [("requires", &contract.requires), ("ensures", &contract.ensures)] {
            parts.extend(specs.iter().flat_map(|spec| self.clauses(keyword, spec)));
        }
        parts.join(SEPARATOR)
    }

    pub fn predicate(mut self, id: PredicateId) -> String {
        let predicate = &self.program[id];
        let head = format!("fn({})", self.types(predicate.params.iter().map(|param| &param.ty)));
        [vec![head], self.clauses("holds", &predicate.body)].concat().join(SEPARATOR)
    }

    pub fn invariant(mut self, id: AdtId, invariant: &Spec) -> String {
        let head = path(self.program, self.program[id].module, &self.program[id].name);
        [vec![head], self.clauses("invariant", invariant)].concat().join(SEPARATOR)
    }

    /// One for each conjunct.
    fn clauses(&mut self, keyword: &str, spec: &Spec) -> Vec<String> {
        let Ok(formula) = &spec.formula else { return vec![format!("{keyword}({})", super::tidy::tidy(&spec.tokens))] };
        conjuncts(formula).into_iter().map(|each| format!("{keyword}({})", self.formula(each, spec))).collect()
    }

    fn formula(&mut self, formula: &Formula, spec: &Spec) -> String {
        match &formula.kind {
            FormulaKind::And(_) => {
                let mut operand = |each: &Formula| match each.kind {
                    FormulaKind::Or(_) => format!("({})", self.formula(each, spec)),
                    _ => self.formula(each, spec),
                };
                let operands: Vec<_> = conjuncts(formula).into_iter().map(&mut operand).collect();
                if operands.is_empty() { "true".into() } else { operands.join(" && ") }
            }
            FormulaKind::Or(cases) if cases.is_empty() => "false".into(),
            FormulaKind::Or(cases) => {
                cases.iter().map(|case| self.formula(case, spec)).collect::<Vec<_>>().join(" || ")
            }
            FormulaKind::Not(inner) => format!("!({})", self.formula(inner, spec)),
            FormulaKind::Exists(variables, inner) => {
                let outer = self.bound.len();
                let mut declared = Vec::new();
                for &variable in variables {
                    self.bound.push(variable);
                    declared.push(format!("x{}: {}", self.bound.len(), self.ty(&spec.bound[variable as usize].ty)));
                }
                let inner = self.formula(inner, spec);
                self.bound.truncate(outer);
                format!("exists(|{}| {inner})", declared.join(", "))
            }
            FormulaKind::Compare(comparison, left, right) => {
                format!("{} {} {}", self.term(left), symbol(*comparison), self.term(right))
            }
            FormulaKind::IsVariant(of, variant) => format!("{} is {}", self.term(of), self.variant(&of.ty, *variant)),
            FormulaKind::Owns(pointer, cell) => {
                format!("owns<{}{}>({})", self.ty(cell), self.empty_fields(cell), self.term(pointer))
            }
            FormulaKind::Init(field) => format!("init({})", self.term(field)),
            FormulaKind::Valid(value) => format!("valid<{}>({})", self.ty(&value.ty), self.term(value)),
            FormulaKind::Call(id, types, arguments) => {
                self.named.insert(Definition::Predicate(*id));
                let name = path(self.program, self.program[*id].module, &self.program[*id].name);
                let arguments: Vec<_> = arguments.iter().map(|argument| self.term(argument)).collect();
                format!("{}({})", self.applied(name, &Args::of(types.iter().cloned())), arguments.join(", "))
            }
            FormulaKind::Counted(size, inner) => format!("counted({}, {})", self.term(size), self.formula(inner, spec)),
            FormulaKind::Borrowed(Mutability::Shared, inner) => format!("borrowed({})", self.formula(inner, spec)),
            FormulaKind::Borrowed(Mutability::Mut, inner) => format!("borrowed_mut({})", self.formula(inner, spec)),
        }
    }

    fn term(&mut self, term: &SpecExpr) -> String {
        match &term.kind {
            SpecExprKind::Variable(place) => {
                let name = if place.local.0 == 0 { "result".into() } else { format!("a{}", place.local.0) };
                place.projections.iter().fold(name, part_of_pattern)
            }
            SpecExprKind::Bound(variable) => {
                format!("x{}", self.bound.iter().rposition(|known| known == variable).map_or(0, |depth| depth + 1))
            }
            SpecExprKind::Ghost(index) => format!("g{}", index + 1),
            SpecExprKind::Null => "null".into(),
            SpecExprKind::Bool(value) => value.to_string(),
            SpecExprKind::Int(value) => value.to_string(),
            SpecExprKind::Variant(variant) => format!("{}.{}", self.ty(&term.ty), self.variant(&term.ty, *variant)),
            SpecExprKind::Field(of, field) => format!("{}.{}", self.term(of), self.field(&of.ty, 0, *field)),
            SpecExprKind::VariantField { of, variant, field } => {
                format!("{}.{}.{}", self.term(of), self.variant(&of.ty, *variant), self.field(&of.ty, *variant, *field))
            }
            SpecExprKind::Deref(of) | SpecExprKind::Cell(of) => format!("(*{})", self.term(of)),
            SpecExprKind::AddressOf(of) => format!("(&{})", self.term(of)),
            SpecExprKind::Old(of) => format!("old({})", self.term(of)),
            SpecExprKind::Add(left, right) => format!("({} + {})", self.term(left), self.term(right)),
            SpecExprKind::Sub(left, right) => format!("({} - {})", self.term(left), self.term(right)),
            SpecExprKind::Scale(factor, of) => format!("({factor} * {})", self.term(of)),
        }
    }

    /// The fields of a cell that `owns` takes to hold nothing.
    fn empty_fields(&self, cell: &Ty) -> String {
        let is_empty = |ty: &Ty| matches!(ty, Ty::Adt(id, _) if self.program[*id].lang == Some(LangAdt::MaybeUninit));
        let fields = self.declared(cell, 0).into_iter().flat_map(|variant| &variant.fields);
        let names: BTreeSet<_> = fields.filter(|field| is_empty(&field.ty)).map(|field| &field.name).collect();
        names.into_iter().flat_map(|name| [" without ", name]).collect()
    }

    fn variant(&self, ty: &Ty, variant: u32) -> String {
        self.declared(ty, variant).map_or_else(|| variant.to_string(), |variant| variant.name.clone())
    }

    fn field(&self, ty: &Ty, variant: u32, field: u32) -> String {
        let declared = self.declared(ty, variant).and_then(|variant| variant.fields.get(field as usize));
        declared.map_or_else(|| field.to_string(), |field| field.name.clone())
    }

    fn declared(&self, ty: &Ty, variant: u32) -> Option<&slrd_program::Variant> {
        let Ty::Adt(id, _) = ty else { return None };
        self.program[*id].variants.get(variant as usize)
    }

    fn bounds(&mut self, generics: &Generics) -> Vec<String> {
        let program = self.program;
        let read = generics.bounds.iter().filter(|bound| !is_read_on_demand(program, bound.id));
        let mut bounds: Vec<_> = read.map(|bound| self.bound(bound)).collect();
        for (ty, auto) in &generics.auto_bounds {
            bounds.push(format!("where {}: std::{}", self.ty(ty), auto.name()));
        }
        for &(longer, shorter) in &generics.outlives {
            bounds.push(format!("where {}: {}", self.lifetime(longer), self.lifetime(shorter)));
        }
        bounds.extend(generics.has_static_bound.then(|| "where _: 'static".into()));
        bounds
    }

    fn bound(&mut self, bound: &TraitBound) -> String {
        let args = Args { types: bound.args.types.iter().skip(1).cloned().collect(), ..bound.args.clone() };
        let mut text =
            format!("where {}: {}", self.ty(bound.self_ty()), self.applied(self.trait_path(bound.id), &args));
        for (id, ty) in &bound.bindings {
            text += &format!(", {} = {}", self.program[*id].name, self.ty(ty));
        }
        text
    }

    fn trait_path(&self, id: TraitId) -> String {
        path(self.program, self.program[id].module, &self.program[id].name)
    }

    fn ty(&mut self, ty: &Ty) -> String {
        match ty {
            Ty::Tuple(parts) => format!("({})", self.types(&**parts)),
            Ty::Adt(id, args) => {
                self.named.insert(Definition::Type(*id));
                self.applied(path(self.program, self.program[*id].module, &self.program[*id].name), args)
            }
            Ty::Ref(lifetime, mutability, to) => {
                let mutability = if *mutability == Mutability::Mut { "mut " } else { "" };
                format!("&{} {mutability}{}", self.lifetime(*lifetime), self.ty(to))
            }
            Ty::Ptr(Mutability::Mut, to) => format!("*mut {}", self.ty(to)),
            Ty::Ptr(Mutability::Shared, to) => format!("*const {}", self.ty(to)),
            Ty::Param(index) => format!("T{}", index + 1),
            Ty::Projection(id, args) => {
                let name = match self.program[*id].owner {
                    Some(owner) if is_read_on_demand(self.program, owner) => {
                        let of = Args::of(args.types.first().cloned());
                        return self.applied(unread_path(&self.program[*id].name), &of);
                    }
                    Some(owner) => format!("{}.{}", self.trait_path(owner), self.program[*id].name),
                    None => "impl".into(),
                };
                self.applied(name, args)
            }
            Ty::Foreign(name, args) if ty.is_unread() => self.applied(unread_path(name), args),
            Ty::Foreign(name, args) => self.applied(name.replace(SEPARATOR, ";"), args),
            Ty::FnItem(..) | Ty::Closure(..) => "impl".into(),
            Ty::Bool | Ty::Int(_) | Ty::Scalar(_) | Ty::Never | Ty::Unknown | Ty::Infer(_) => {
                self.program.show_type(ty, &Generics::default())
            }
        }
    }

    fn types<'t>(&mut self, types: impl IntoIterator<Item = &'t Ty>) -> String {
        types.into_iter().map(|ty| self.ty(ty)).collect::<Vec<_>>().join(", ")
    }

    fn applied(&mut self, name: String, args: &Args) -> String {
        let mut parts: Vec<_> = args.lifetimes.iter().map(|&lifetime| self.lifetime(lifetime)).collect();
        parts.extend(args.types.iter().map(|ty| self.ty(ty)));
        if parts.is_empty() { name } else { format!("{name}<{}>", parts.join(", ")) }
    }

    fn lifetime(&mut self, lifetime: Lifetime) -> String {
        match lifetime {
            Lifetime::Static => "'static".into(),
            Lifetime::Erased => "'_".into(),
            Lifetime::Param(index) => {
                let position = self.lifetimes.iter().position(|&known| known == index).unwrap_or_else(|| {
                    self.lifetimes.push(index);
                    self.lifetimes.len() - 1
                });
                format!("'{}", position + 1)
            }
        }
    }
}

/// Whether it belongs to a dependency without specifications. Some body may make the front end read that, which must
/// not change the text.
fn is_read_on_demand(program: &Program, id: TraitId) -> bool {
    let root = |id: TraitId| std::iter::successors(Some(program[id].module), |&module| program[module].parent).last();
    program[program[id].module].origin == Origin::Model && program.copy_trait.map(root) != Some(root(id))
}

/// Only the name, since the path is the written one or the declared one, as the crate was read or not.
fn unread_path(path: &str) -> String {
    let name = path.rsplit("::").next().unwrap_or(path);
    format!("{}::{name}", if path.starts_with("std::") { "std" } else { "extern" })
}

fn conjuncts(formula: &Formula) -> Vec<&Formula> {
    match &formula.kind {
        FormulaKind::And(parts) => parts.iter().flat_map(conjuncts).collect(),
        _ => vec![formula],
    }
}

fn part_of_pattern(of: String, projection: &Projection) -> String {
    match projection {
        Projection::Field(field) => format!("{of}.{field}"),
        Projection::VariantField { variant, field } => format!("{of}.{variant}.{field}"),
        Projection::DerefRef | Projection::DerefBox | Projection::DerefRaw(_) => format!("(*{of})"),
    }
}

fn symbol(comparison: Comparison) -> &'static str {
    match comparison {
        Comparison::Eq => "==",
        Comparison::Ne => "!=",
        Comparison::Lt => "<",
        Comparison::Le => "<=",
        Comparison::Gt => ">",
        Comparison::Ge => ">=",
    }
}
