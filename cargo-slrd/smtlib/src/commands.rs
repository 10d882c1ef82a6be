//! Runs the commands of a script.

use super::declarations::{Declarations, Meaning, Sort, Value};
use super::formula::{Builder, Clause, Connective, Extent, Formula};
use super::sexpr::{Expr, Form, Reader};
use super::terms::Evaluator;
use super::{Fault, Read, defer, model};
use slrd_core::{Budget, ConstrainedHeap, Entailment, Model, Satisfiability, Solver, SymbolicHeap, System, Term, Var};
use std::rc::Rc;

/// Standard commands that get the standard reply `unsupported`.
const UNSUPPORTED: [&str; 8] = [
    "check-sat-assuming",
    "get-assertions",
    "get-assignment",
    "get-option",
    "get-proof",
    "get-unsat-assumptions",
    "get-unsat-core",
    "get-value",
];

/// Has `left` a model that satisfies none of `right`?
pub struct Question {
    pub left: ConstrainedHeap,
    pub right: Vec<ConstrainedHeap>,
    /// Whether it is enough for `right` to hold of a part of the heap.
    pub with_leftovers: bool,
}

impl Question {
    /// The left side and the right, unless they or a rule that they reach have a constraint on integers.
    pub fn without_arithmetic(&self, system: &System) -> Option<(&SymbolicHeap, Vec<SymbolicHeap>)> {
        let is_plain = !self.right.iter().chain([&self.left]).any(|side| system.is_constrained(side));
        is_plain.then(|| (&self.left.heap, self.right.iter().map(|side| side.heap.clone()).collect()))
    }
}

pub enum Answer {
    /// An engine may leave the model until it is asked for.
    Sat(Option<Model>),
    Unsat,
    Unknown(String),
}

pub trait Engine {
    /// `names` lists the declared constants.
    fn answer(&mut self, solver: &mut Solver, question: &Question, names: &[(&str, Var)]) -> Answer;
}

/// The decision procedure of `slrd-core`.
pub struct Native;

impl Engine for Native {
    fn answer(&mut self, solver: &mut Solver, question: &Question, _: &[(&str, Var)]) -> Answer {
        let Question { left, right, with_leftovers } = question;
        if right.is_empty() {
            return match solver.is_satisfiable_constrained(left) {
                Ok(true) => Answer::Sat(None),
                Ok(false) => Answer::Unsat,
                Err(reason) => Answer::Unknown(reason.to_string()),
            };
        }
        let entails =
            if *with_leftovers { Solver::entails_constrained_with_leftovers } else { Solver::entails_constrained };
        match entails(solver, left, right) {
            Entailment::Valid => Answer::Unsat,
            Entailment::Invalid(model) => Answer::Sat(Some(model)),
            Entailment::Unknown(reason) => Answer::Unknown(reason.to_string()),
        }
    }
}

#[derive(Debug, PartialEq, Eq)]
pub enum Response {
    Text(String),
    /// The answer `unknown`, with its reason and the offset of the cause.
    Unknown(usize, String),
}

pub struct Script<'a> {
    reader: Reader<'a>,
    builder: Builder,
    frame: Frame<'a>,
    /// What `pop` returns to, and how many levels each frame stands for.
    stack: Vec<(Frame<'a>, usize)>,
    /// The outcome of the latest `check-sat`, with the question that it rests on.
    latest: Option<(Answer, Option<Question>)>,
}

#[derive(Clone, Default)]
struct Frame<'a> {
    declarations: Declarations<'a>,
    /// Each with its offset.
    assertions: Vec<Rc<Read<(Formula, usize)>>>,
    /// What the builder had been charged when the frame was pushed.
    terms: usize,
}

impl<'a> Script<'a> {
    pub fn new(text: &'a str, budget: Budget) -> Self {
        let builder = Builder::new(Solver::new(System::default(), budget));
        Script { reader: Reader::new(text), builder, frame: Frame::default(), stack: Vec::new(), latest: None }
    }

    /// Runs commands up to the next that responds. `None` is the end of the script, and a fault means it is malformed.
    pub fn resume(&mut self, engine: &mut dyn Engine) -> Result<Option<Response>, Fault> {
        while let Some(command) = self.reader.next()? {
            command.list().map_err(|_| command.expected("a command in parentheses"))?;
            let text = |text: &str| Ok(Some(Response::Text(text.to_owned())));
            match command.application()? {
                ("exit", []) => break,
                ("check-sat", []) => return Ok(Some(self.check(engine, command.offset))),
                ("get-model", []) => return text(&self.model()),
                ("echo", [Expr { form: Form::Text(string), .. }]) => return text(string),
                ("get-info", [Expr { form: Form::Keyword(key), .. }]) => return text(&self.info(key)),
                (name, _) if UNSUPPORTED.contains(&name) => return text("unsupported"),
                ("set-logic" | "set-info" | "set-option", [_, ..]) => {}
                (name, args) => {
                    self.latest = None;
                    self.update(&command, name, args)?;
                }
            }
        }
        Ok(None)
    }

    fn update(&mut self, command: &Expr<'a>, name: &str, args: &[Expr<'a>]) -> Read<()> {
        let mut evaluator = Evaluator { declarations: &mut self.frame.declarations, builder: &mut self.builder };
        match (name, args) {
            ("assert", [formula]) => {
                let assertion = defer(evaluator.formula(formula))?.map(|clauses| (clauses, formula.offset));
                self.frame.assertions.push(Rc::new(assertion));
                Ok(())
            }
            ("define-fun", [name, params, sort, body]) => {
                let meaning = evaluator.function(params.list()?, sort, body);
                evaluator.declarations.add_name(name, meaning)
            }
            ("define-const", [name, sort, body]) => {
                let meaning = evaluator.function(&[], sort, body);
                evaluator.declarations.add_name(name, meaning)
            }
            ("define-fun-rec", [name, params, sort, body]) => evaluator.predicates(&[([name, params, sort], body)]),
            ("define-funs-rec", [heads, bodies]) if heads.list()?.len() == bodies.list()?.len() => {
                let heads =
                    heads.list()?.iter().map(|head| head.tuple("(name (parameters) Sort)").map(<[_; 3]>::each_ref));
                let group: Vec<_> = heads.collect::<Read<Vec<_>>>()?.into_iter().zip(bodies.list()?).collect();
                evaluator.predicates(&group)
            }
            ("push" | "pop", [] | [_]) => {
                let levels = args.first().map_or(Ok(1), Expr::numeral)?;
                if name == "pop" {
                    return self.pop(levels, command);
                }
                self.stack.push((Frame { terms: self.builder.terms, ..self.frame.clone() }, levels));
                self.builder
                    .charge(8 * self.frame.declarations.names.len() + self.frame.assertions.len(), command.offset)
            }
            ("reset" | "reset-assertions", []) => {
                self.stack.truncate(1);
                let current = Frame { terms: self.builder.terms, ..std::mem::take(&mut self.frame) };
                let base = self.stack.pop().map_or(current, |(frame, _)| frame);
                self.enter(if name == "reset" { Frame::default() } else { Frame { assertions: Vec::new(), ..base } });
                Ok(())
            }
            _ => self.declare(command, name, args),
        }
    }

    fn declare(&mut self, command: &Expr<'a>, name: &str, args: &[Expr<'a>]) -> Read<()> {
        let declarations = &mut self.frame.declarations;
        let generic = || Err(command.unsupported("a sort with parameters"));
        match (name, args) {
            ("declare-sort", [name] | [name, Expr { form: Form::Number("0"), .. }]) => {
                declarations.add_sort(name, Ok(Sort::Plain(name.symbol()?)))
            }
            ("declare-sort", [name, arity]) => arity.numeral().and_then(|_| declarations.add_sort(name, generic())),
            ("define-sort", [name, params, sort]) => {
                declarations.add_sort(name, if params.list()?.is_empty() { declarations.sort(sort) } else { generic() })
            }
            ("declare-datatype", [name, constructors]) => declarations.add_datatypes(&[(name, constructors.list()?)]),
            ("declare-datatypes", [heads, bodies]) => declarations.add_datatypes(&datatypes(heads, bodies)?),
            ("declare-heap", [_, ..]) => {
                for pair in args {
                    declarations.heap_fault =
                        defer(declarations.add_heap(pair))?.err().or(declarations.heap_fault.take());
                }
                self.share_kinds();
                Ok(())
            }
            ("declare-fun", [name, params, _]) if !params.list()?.is_empty() => {
                declarations.add_name(name, Err(name.unsupported("an uninterpreted function")))
            }
            ("declare-const", [name, sort]) | ("declare-fun", [name, _, sort]) => {
                let (symbol, var) = (name.symbol()?, self.builder.fresh());
                let meaning = declarations.plain_sort(sort).map(|sort| {
                    declarations.constants.push((symbol, var, sort));
                    Meaning::Macro { params: Vec::new(), body: Value::Term(Term::Var(var), sort) }
                });
                declarations.add_name(name, meaning)
            }
            _ => Err(command.malformed(format!("`{name}` is not a command, or has the wrong arguments"))),
        }
    }

    fn pop(&mut self, mut levels: usize, command: &Expr) -> Read<()> {
        while levels > 0 {
            let (frame, held) = self.stack.pop().ok_or_else(|| command.malformed("this pops more than was pushed"))?;
            if held > levels {
                self.stack.push((frame.clone(), held - levels));
            }
            levels = levels.saturating_sub(held);
            self.enter(frame);
        }
        Ok(())
    }

    fn enter(&mut self, frame: Frame<'a>) {
        self.builder.terms = frame.terms;
        self.frame = frame;
        self.share_kinds();
    }

    fn share_kinds(&mut self) {
        self.builder
            .set_kinds(self.frame.declarations.kinds().map(|(kind, layout)| (kind, layout.fields.len())).collect());
    }

    fn check(&mut self, engine: &mut dyn Engine, at: usize) -> Response {
        let terms = self.builder.terms;
        let (at, (answer, question)) = match self.conjunction() {
            Ok(clauses) => (at, self.ask(clauses, engine)),
            Err(fault) => (fault.offset, (Answer::Unknown(fault.message), None)),
        };
        let response = match &answer {
            Answer::Sat(_) => Response::Text("sat".into()),
            Answer::Unsat => Response::Text("unsat".into()),
            Answer::Unknown(reason) => Response::Unknown(at, reason.clone()),
        };
        self.builder.terms = terms;
        self.latest = Some((answer, question));
        response
    }

    fn conjunction(&mut self) -> Read<Formula> {
        let mut conjunction = vec![Clause::default()];
        for assertion in &self.frame.assertions {
            let (formula, at) = assertion.as_ref().clone()?;
            conjunction = self.builder.combine(Connective::And, conjunction, formula, at)?;
        }
        self.frame.declarations.heap_fault.clone().map_or(Ok(conjunction), Err)
    }

    fn ask(&mut self, clauses: Formula, engine: &mut dyn Engine) -> (Answer, Option<Question>) {
        let names: Vec<_> = self.frame.declarations.constants.iter().map(|&(name, var, _)| (name, var)).collect();
        let mut otherwise = Answer::Unsat;
        for mut clause in clauses {
            let excluded = std::mem::take(&mut clause.excluded);
            // The excluded formulas may mention these variables, so they become free.
            clause.heap.exists.clear();
            // If further cells never make an excluded formula false, a model does not need them.
            let is_monotone = excluded.iter().all(|clause| clause.extent != Extent::Exact);
            let mut heap = |clause: Clause| if is_monotone { clause.into() } else { self.builder.exact(clause) };
            let with_leftovers = is_monotone && !excluded.is_empty();
            let question =
                Question { left: heap(clause), right: excluded.into_iter().map(heap).collect(), with_leftovers };
            match engine.answer(&mut self.builder.solver, &question, &names) {
                answer @ Answer::Sat(_) => return (answer, Some(question)),
                answer @ Answer::Unknown(_) => otherwise = answer,
                Answer::Unsat => {}
            }
        }
        (otherwise, None)
    }

    fn model(&mut self) -> String {
        let show = |model| model::show(model, &self.frame.declarations);
        match &self.latest {
            Some((Answer::Sat(Some(model)), _)) => show(model),
            Some((Answer::Sat(None), Some(question))) => match &self.builder.solver.satisfy_constrained(&question.left)
            {
                Satisfiability::Satisfiable(model) => show(model),
                _ => "(error \"the model is too large to build\")".into(),
            },
            _ => "(error \"there is no model: the latest command was not a check-sat that answered sat\")".into(),
        }
    }

    fn info(&self, key: &str) -> String {
        let value = match (key, &self.latest) {
            (":name", _) => "slrd",
            (":version", _) => env!("CARGO_PKG_VERSION"),
            (":reason-unknown", Some((Answer::Unknown(reason), _))) => reason,
            _ => return "unsupported".into(),
        };
        format!("({key} \"{}\")", value.replace('"', "\"\""))
    }
}

/// The name and the constructors of each datatype, in the syntax of SMT-LIB 2.6 or of its predecessor.
fn datatypes<'e, 'a>(heads: &'e Expr<'a>, bodies: &'e Expr<'a>) -> Read<Vec<(&'e Expr<'a>, &'e [Expr<'a>])>> {
    if heads.list()?.is_empty() {
        let datatype = |body: &'e Expr<'a>| body.list()?.split_first().ok_or_else(|| body.expected("a datatype"));
        return bodies.list()?.iter().map(datatype).collect();
    }
    if heads.list()?.len() != bodies.list()?.len() {
        return Err(bodies.expected("one list of constructors for each datatype"));
    }
    let datatype = |(head, body): (&'e Expr<'a>, &'e Expr<'a>)| Ok((&head.tuple::<2>("(Name 0)")?[0], body.list()?));
    heads.list()?.iter().zip(bodies.list()?).map(datatype).collect()
}
