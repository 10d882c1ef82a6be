//! Chooses the function that `receiver.name(..)` or `Type::name` means.

use super::Inference;
use rustc_hash::FxHashMap;
use slrd_program::*;

/// The functions and constants of every `impl` and trait, by name.
#[derive(Default)]
pub struct Members {
    /// By the `impl`'s type too, where that is a struct or an enum.
    inherent: FxHashMap<String, FxHashMap<Option<AdtId>, Vec<FnId>>>,
    of_traits: FxHashMap<String, Vec<FnId>>,
    /// In an impl of a trait that is not read, or whose model lacks them.
    undeclared: FxHashMap<String, Vec<FnId>>,
}

pub enum Miss {
    NotFound,
    Ambiguous,
}

#[derive(PartialEq, Eq)]
pub struct Pick {
    pub function: FnId,
    /// How often the receiver is dereferenced.
    pub derefs: usize,
    pub adjustment: Adjustment,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Adjustment {
    None,
    Borrow(Mutability),
    /// From `*mut T` to `*const T`.
    ToConst,
}

/// What to make of one of the user's impls whose bounds cannot be decided here.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Doubt {
    /// It applies if no other impl of its trait could.
    Usual,
    Applies,
    DoesNotApply,
}

/// A function, and the type that a bound says its `Self` is.
type Candidate = (FnId, Option<Ty>);

impl Members {
    pub fn of(program: &Program) -> Members {
        let mut members = Members::default();
        for id in program.function_ids() {
            let name = &program[id].name;
            let list = match program[id].owner {
                Owner::Free => continue,
                Owner::Trait(_) => members.of_traits.entry(name.clone()).or_default(),
                Owner::Impl(owner) => match &program[owner].of {
                    ImplOf::Inherent => members
                        .inherent
                        .entry(name.clone())
                        .or_default()
                        .entry(adt(&program[owner].self_ty))
                        .or_default(),
                    ImplOf::Trait(of) if program[of.id].functions.iter().any(|&each| program[each].name == *name) => {
                        continue;
                    }
                    _ => members.undeclared.entry(name.clone()).or_default(),
                },
            };
            list.push(id);
        }
        members
    }

    pub fn inherent(&self, name: &str, of: Option<AdtId>) -> &[FnId] {
        self.inherent.get(name).and_then(|by_type| by_type.get(&of)).map_or(&[], Vec::as_slice)
    }

    pub fn all_inherent(&self, name: &str) -> impl Iterator<Item = FnId> {
        self.inherent.get(name).into_iter().flat_map(|by_type| by_type.values().flatten().copied())
    }

    /// The one function that `path` means, where all but its last name are those of a library's type.
    pub fn of_unread_type(&self, program: &Program, path: &str) -> Option<FnId> {
        let (owner, name) = path.rsplit_once("::")?;
        let mut found = self.inherent(name, None).iter().copied().filter(|&id| {
            matches!(program[id].owner, Owner::Impl(block)
                if matches!(&program[block].self_ty, Ty::Foreign(ty, _) if **ty == *owner))
        });
        found.next().filter(|_| found.next().is_none())
    }

    pub fn of_traits(&self, name: &str) -> &[FnId] {
        self.of_traits.get(name).map_or(&[], Vec::as_slice)
    }
}

pub fn adt(ty: &Ty) -> Option<AdtId> {
    if let Ty::Adt(id, _) = ty { Some(*id) } else { None }
}

impl Inference<'_> {
    /// `steps` are the receiver's type and those that it dereferences to.
    pub(super) fn pick_method(&mut self, steps: &[Ty], name: &str) -> Result<Pick, Miss> {
        let mut tiers = self.candidates(steps, name);
        tiers.iter_mut().for_each(|tier| tier.retain(|(id, _)| self.cx.program[*id].has_receiver));
        if self.depends_on_constant(&tiers, steps) {
            return Err(Miss::Ambiguous);
        }
        let [inherent, in_scope, undeclared] = tiers;
        let declared = [inherent, in_scope];
        if self.depends_on_doubt(&declared, |this, doubt| this.first_pick(steps, &declared, doubt)) {
            return Err(Miss::Ambiguous);
        }
        match (self.first_pick(steps, &declared, Doubt::Usual), self.first_pick(steps, &[undeclared], Doubt::Usual)) {
            // Whether a trait that is not read is in scope is not known.
            (Ok(declared), Ok(other)) if other.derefs < declared.derefs => Err(Miss::Ambiguous),
            (Err(Miss::NotFound), other) => other,
            (declared, _) => declared,
        }
    }

    /// Whether one of several impls for these types is only for some constant, so that it may or may not be meant.
    fn depends_on_constant(&self, tiers: &[Vec<Candidate>], steps: &[Ty]) -> bool {
        let program = self.cx.program;
        let impls = tiers.iter().flatten().flat_map(|(id, _)| match &program[*id].owner {
            Owner::Impl(own) => std::slice::from_ref(own),
            Owner::Trait(of) if program.origin(*id) != Origin::Model => &program[*of].impls[..],
            _ => &[],
        });
        let is_for_step = |ty: &Ty| matches!(ty, Ty::Param(_)) || steps.iter().any(|step| same_constructor(ty, step));
        let rivals: Vec<_> = impls.map(|&id| &program[id]).filter(|block| is_for_step(&block.self_ty)).collect();
        let has_std_rival = tiers.iter().flatten().any(|(id, _)| program.origin(*id) == Origin::Model);
        let is_exact = |ty: &Ty| {
            let ty = self.solver.table.resolve(ty);
            let keeps = |part: &Ty| adt(part).is_some_and(|id| self.cx.syntax.keeps_constants.contains(&id));
            let is_vague = |part: &Ty| {
                matches!(part, Ty::Unknown | Ty::Infer(_))
                    || *part == Ty::CONSTANT
                    || part.shaped(shape::ARRAY).is_some()
            };
            keeps(&ty) && !ty.mentions(&mut |part| is_vague(part))
        };
        let is_decided = |block: &Impl| {
            is_exact(&block.self_ty) && steps.iter().filter(|step| same_constructor(&block.self_ty, step)).all(is_exact)
        };
        (rivals.len() > 1 || has_std_rival) && rivals.iter().any(|block| block.fixes_constant && !is_decided(block))
    }

    /// Whether the choice falls differently if bounds that cannot be decided hold, and if they do not.
    fn depends_on_doubt<T: PartialEq>(
        &mut self,
        tiers: &[Vec<Candidate>],
        pick: impl Fn(&mut Self, Doubt) -> Result<T, Miss>,
    ) -> bool {
        let program = self.cx.program;
        tiers.iter().flatten().count() > 1
            && tiers.iter().flatten().any(|(id, _)| program.origin(*id) != Origin::Model)
            && matches!((pick(self, Doubt::Applies), pick(self, Doubt::DoesNotApply)), (Ok(one), Ok(other)) if one != other)
    }

    fn first_pick(&mut self, steps: &[Ty], tiers: &[Vec<Candidate>], doubt: Doubt) -> Result<Pick, Miss> {
        for (derefs, step) in steps.iter().enumerate() {
            if self.solver.table.is_free(step) || *step == Ty::Unknown {
                break;
            }
            // What has no size cannot be passed by value.
            let mut receivers = Vec::from_iter((!step.is_unsized()).then(|| (Adjustment::None, step.clone())));
            receivers.extend(
                [Mutability::Shared, Mutability::Mut]
                    .map(|by| (Adjustment::Borrow(by), Ty::reference(by, step.clone()))),
            );
            if let Ty::Ptr(Mutability::Mut, pointee) = step {
                receivers.push((Adjustment::ToConst, Ty::Ptr(Mutability::Shared, pointee.clone())));
            }
            for (adjustment, receiver) in receivers {
                let takes_receiver = |function: &Function| function.params.first().cloned();
                match self.choose(tiers, &receiver, takes_receiver, doubt) {
                    Err(Miss::NotFound) => {}
                    chosen => return chosen.map(|function| Pick { function, derefs, adjustment }),
                }
            }
        }
        Err(Miss::NotFound)
    }

    /// The function or constant that `ty::name` means, with `ty` as its `Self`.
    pub(super) fn pick_member(&mut self, ty: &Ty, name: &str) -> Result<(FnId, Args), Miss> {
        let program = self.cx.program;
        let self_ty = |function: &Function| match function.owner {
            Owner::Impl(id) => Some(program[id].self_ty.clone()),
            _ => Some(Ty::Param(0)),
        };
        let tiers = self.candidates(std::slice::from_ref(ty), name);
        if self.depends_on_constant(&tiers, std::slice::from_ref(ty))
            || self.depends_on_doubt(&tiers, |this, doubt| this.choose(&tiers, ty, self_ty, doubt))
        {
            return Err(Miss::Ambiguous);
        }
        let id = self.choose(&tiers, ty, self_ty, Doubt::Usual)?;
        let args = self.solver.fresh_args(&program[id].generics);
        let declared = self.instantiate(&self_ty(&program[id]).ok_or(Miss::NotFound)?, &args);
        self.unify(&declared, ty);
        Ok((id, args))
    }

    /// Inherent members and those of bounds; those of traits in scope; those of traits that are not read.
    fn candidates(&self, steps: &[Ty], name: &str) -> [Vec<Candidate>; 3] {
        let (program, names) = (self.cx.program, self.cx.names);
        let of_traits = self.members.of_traits(name);
        let mut inherent = Vec::new();
        for step in steps {
            let is_for_step = |id: FnId| match (program[id].owner, step) {
                (Owner::Impl(owner), Ty::Ptr(..)) => matches!(program[owner].self_ty, Ty::Ptr(..)),
                (Owner::Impl(owner), _) => same_constructor(&program[owner].self_ty, step),
                _ => false,
            };
            let own = self.members.inherent(name, adt(step)).iter().copied();
            let visible = own.filter(|&id| is_for_step(id) && names.is_visible(program[id].visibility, self.scope));
            inherent.extend(visible.map(|id| (id, None)));
            let is_of_object =
                |id: FnId| matches!(program[id].owner, Owner::Trait(of) if self.solver.is_object_of(of, step));
            inherent.extend(of_traits.iter().filter(|&&id| is_of_object(id)).map(|&id| (id, Some(step.clone()))));
            if matches!(step, Ty::Param(_) | Ty::Projection(..)) {
                let is_bound = |id: FnId| {
                    let bounds = self.solver.bounds_on(step, |each| program[id].owner == Owner::Trait(each));
                    bounds.iter().any(|bound| same_constructor(bound.self_ty(), step))
                };
                inherent.extend(of_traits.iter().filter(|&&id| is_bound(id)).map(|&id| (id, Some(step.clone()))));
            }
        }
        let is_in_scope = |id: FnId| matches!(program[id].owner, Owner::Trait(of) if self.own_trait() == Some(of) || names.is_trait_in_scope(self.scope, of));
        let in_scope = of_traits.iter().filter(|&&id| is_in_scope(id)).map(|&id| (id, None)).collect();
        let undeclared = self.members.undeclared.get(name).into_iter().flatten().map(|&id| (id, None)).collect();
        [inherent, in_scope, undeclared]
    }

    fn own_trait(&self) -> Option<TraitId> {
        match self.function.owner {
            Owner::Trait(id) => Some(id),
            Owner::Impl(id) => {
                if let ImplOf::Trait(of) = &self.cx.program[id].of {
                    Some(of.id)
                } else {
                    None
                }
            }
            Owner::Free => None,
        }
    }

    /// The one candidate, of the first tier that has any, for which `part` of its signature can be `ty`.
    fn choose(
        &mut self,
        tiers: &[Vec<Candidate>],
        ty: &Ty,
        part: impl Fn(&Function) -> Option<Ty>,
        doubt: Doubt,
    ) -> Result<FnId, Miss> {
        for tier in tiers {
            let mut applies = |(id, self_ty): &&Candidate| {
                part(&self.cx.program[*id]).is_some_and(|part| self.applies(*id, self_ty.as_ref(), &part, ty, doubt))
            };
            let mut found: Vec<_> = tier.iter().filter(&mut applies).map(|(id, _)| *id).collect();
            found.sort_unstable();
            found.dedup();
            match found[..] {
                [] => {}
                [only] => return Ok(only),
                _ => return Err(Miss::Ambiguous),
            }
        }
        Err(Miss::NotFound)
    }

    fn applies(&mut self, id: FnId, self_ty: Option<&Ty>, declared: &Ty, actual: &Ty, doubt: Doubt) -> bool {
        let program = self.cx.program;
        let presumed =
            (doubt != Doubt::Usual && program.origin(id) != Origin::Model).then_some(doubt == Doubt::Applies);
        if !matches!(declared, Ty::Param(_) | Ty::Projection(..))
            && !matches!(actual, Ty::Infer(_))
            && !same_constructor(declared, actual)
        {
            return false;
        }
        self.solver.probe(|solver| {
            let (args, mark) = (solver.fresh_args(&program[id].generics), solver.table.mark());
            let declared = solver.normalize(&declared.substitute(&args));
            if !solver.table.unify(&declared, actual)
                || self_ty.is_some_and(|ty| !solver.table.unify(&args.types[0], ty))
                || solver.table.guessed_since(mark)
            {
                return false;
            }
            match program[id].owner {
                Owner::Trait(of) => {
                    let subject = solver.table.resolve(&args.types[0]);
                    let args = Args::of(args.types[..program[of].generics.types.len()].iter().cloned());
                    let outcome = solver.solve(of, &args);
                    if let Some(presumed) = presumed.filter(|_| is_in_doubt(program, of, &outcome)) {
                        return presumed;
                    }
                    let copies_target = match &*program[id].name {
                        "clone" => !matches!(subject, Ty::Ref(..)),
                        "to_owned" => subject.is_unread(),
                        _ => false,
                    };
                    match outcome {
                        Outcome::Holds(_, Certainty::IfAtAll) => {
                            copies_target || !is_forwarded_in_doubt(program, solver, of, &args)
                        }
                        Outcome::Holds(..) => true,
                        // Of a type that is not known, nothing says that it has this trait rather than a method.
                        Outcome::Ambiguous => !solver.table.is_free(&subject) || solver.table.is_free(actual),
                        // Without this, the lookup would go on to clone the reference.
                        Outcome::Unknown => copies_target,
                        Outcome::Fails => false,
                    }
                }
                Owner::Impl(of) => {
                    let generics = &program[of].generics;
                    let mut is_sure = !generics.has_marker_bounds && !generics.has_unread_bounds();
                    for bound in &generics.bounds {
                        match solver.require(&bound.substitute(&args)) {
                            Outcome::Fails => return false,
                            Outcome::Unknown | Outcome::Holds(_, Certainty::IfAtAll) => is_sure = false,
                            _ => {}
                        }
                    }
                    is_sure || presumed.unwrap_or(true)
                }
                Owner::Free => false,
            }
        })
    }
}

fn is_in_doubt(program: &Program, of: TraitId, outcome: &Outcome) -> bool {
    match outcome {
        Outcome::Holds(_, Certainty::IfAtAll) => true,
        Outcome::Holds(Source::Impl(id, _), _) => program[*id].generics.has_marker_bounds,
        Outcome::Unknown => program[of].impls.iter().any(|&id| matches!(program[id].self_ty, Ty::Param(_))),
        _ => false,
    }
}

/// Whether the trait holds only through an impl for every reference or box, of a type that is not known to have it.
/// That type may have a method of its own by the same name.
fn is_forwarded_in_doubt(program: &Program, solver: &mut Solver, of: TraitId, args: &Args) -> bool {
    let subject = solver.table.resolve(&args.types[0]);
    let Some(target) = std::iter::successors(program.pointee(&subject), |ty| program.pointee(ty)).last() else {
        return false;
    };
    let is_read = adt(target).is_some_and(|id| program[program[id].module].origin != Origin::Model);
    let mut on_target = solver.fresh_args(&program[of].generics).types.to_vec();
    on_target[0] = target.clone();
    !is_read && !matches!(solver.solve(of, &Args::of(on_target)), Outcome::Holds(..) | Outcome::Ambiguous)
}
