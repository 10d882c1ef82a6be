//! Safe programs that try to break a mutant. Most are rejected by the borrow checker, unless the mutant is unsound.
//!
//! A client follows a chain of calls from a stack to some data. After one of the calls it does something else: another
//! chain, or the end of a value. Then it goes on, and reads all that it still holds.

use super::interface::{Interface, Operation, Outcome, Param};
use std::collections::BTreeSet;

/// The most calls in a chain.
const DEPTH: usize = 3;

/// What clients call, beside the probes.
pub const HELPERS: &str = "\
    fn text() -> String { String::from(\"a few words\") } \
    fn filled<'a, P: Payload<'a>>(text: &'a String) -> Stack<P> \
        { let mut stack = Stack::new(); stack.push(P::of(text)); stack.push(P::of(text)); stack } \
    fn empty<P: Probe>(mut stack: Stack<P>) { while let Some(mut last) = stack.pop() { touch(&mut last) } }";

pub struct Client {
    /// The body of a function, on one line.
    pub code: String,
    pub may_leak: bool,
}

/// One call.
#[derive(Clone)]
struct Step {
    code: String,
    /// The variables that hold data afterwards.
    data: Vec<String>,
    handle: Option<Handle>,
    /// Whether it is given something that may refer to the string `short`.
    borrows_short: bool,
}

#[derive(Clone)]
struct Handle {
    variable: String,
    ty: String,
}

struct Generator<'a> {
    interface: &'a Interface,
    payload: &'a str,
}

pub fn clients(interface: &Interface, payload: &str) -> Vec<Client> {
    let generator = Generator { interface, payload };
    let stack = Handle { variable: "stack".into(), ty: "Stack".into() };
    let mut bodies = BTreeSet::new();
    for chain in generator.chains(&stack, "held", DEPTH) {
        bodies.insert(weave(&chain, chain.len(), ""));
        for cut in 1..=chain.len() {
            let handles = [&stack].into_iter().chain(chain[..cut].iter().filter_map(|step| step.handle.as_ref()));
            let mut events: Vec<_> = handles.flat_map(|handle| generator.events(handle)).collect();
            events.extend(chain[..cut].iter().any(|step| step.borrows_short).then(|| "drop(short);".into()));
            bodies.extend(events.iter().map(|event| weave(&chain, cut, event)));
        }
        // What a handle was given is read back through each of its other operations.
        if let [.., Step { handle: Some(handle), .. }, last] = &chain[..] {
            let given = if last.borrows_short { "drop(short);" } else { continue };
            let readers = generator.chains(handle, "other", 1);
            bodies
                .extend(readers.iter().map(|reader| weave(&chain, chain.len(), &(given.to_owned() + &whole(reader)))));
        }
    }
    let client = |body: String| {
        let start = format!("let (long, short) = (text(), text()); let mut stack = filled::<{payload}>(&long);");
        let end = if body.contains("drop(stack)") { "" } else { "empty(stack);" };
        Client { may_leak: body.contains("forget("), code: format!("{start} {{ {body} }} {end}") }
    };
    bodies.into_iter().map(client).collect()
}

/// The chain, with the event after its first `cut` steps.
fn weave(chain: &[Step], cut: usize, event: &str) -> String {
    let code = |steps: &[Step]| steps.iter().map(|step| step.code.as_str()).collect::<Vec<_>>().join(" ");
    let held = || chain[..cut].iter().flat_map(|step| &step.data).filter(|_| !event.is_empty());
    let borrow: String = held().map(|data| format!("let {data}_inside = borrows(&{data}); ")).collect();
    let read: String = held().map(|data| format!("read({data}_inside); ")).collect();
    let touch: String = chain.iter().flat_map(|step| &step.data).map(|data| format!("touch(&mut {data}); ")).collect();
    format!("{} {borrow}{event} {read}{} {touch}", code(&chain[..cut]), code(&chain[cut..]))
}

fn whole(chain: &[Step]) -> String {
    format!("{{ {} }}", weave(chain, chain.len(), ""))
}

impl Generator<'_> {
    /// What can happen to a value while something that came from it is held.
    fn events(&self, handle: &Handle) -> Vec<String> {
        let mut events = vec![format!("drop({});", handle.variable)];
        if handle.ty != "Stack" {
            events.push(format!("std::mem::forget({});", handle.variable));
        }
        let chains = self.chains(handle, "other", 2).into_iter();
        events.extend(chains.filter(|chain| !chain.iter().any(|step| step.borrows_short)).map(|chain| whole(&chain)));
        events
    }

    fn chains(&self, from: &Handle, prefix: &str, depth: usize) -> Vec<Vec<Step>> {
        let operations = self.interface.0[&from.ty].iter().filter(|_| depth > 0);
        let steps = operations.flat_map(|operation| self.steps(from, operation, &format!("{prefix}{depth}")));
        let mut chains = Vec::new();
        for step in steps {
            match &step.handle {
                None => chains.push(vec![step]),
                Some(handle) => {
                    let tails = self.chains(handle, prefix, depth - 1).into_iter();
                    chains.extend(tails.map(|tail| [vec![step.clone()], tail].concat()));
                }
            }
        }
        chains
    }

    /// The call as a careful caller makes it, and as one who keeps what it is shown and gives what does not last.
    fn steps(&self, from: &Handle, operation: &Operation, variable: &str) -> Vec<Step> {
        let [careful, bold] = [false, true].map(|is_bold| self.step(from, operation, variable, is_bold));
        if careful.code == bold.code { vec![careful] } else { vec![careful, bold] }
    }

    fn step(&self, from: &Handle, operation: &Operation, variable: &str, is_bold: bool) -> Step {
        let payload_borrows = self.payload.starts_with('&');
        let mut step = Step { code: String::new(), data: Vec::new(), handle: None, borrows_short: false };
        let mut args = Vec::new();
        for (index, &param) in operation.params.iter().enumerate() {
            let name = format!("{variable}_{index}");
            let mut declare = |value| {
                step.code += &format!("let mut {name} = {value}; ");
                step.data.push(name.clone());
            };
            args.push(match param {
                Param::Payload if is_bold && payload_borrows => "Payload::of(&short)".into(),
                Param::Payload => "Payload::of(&long)".into(),
                Param::BorrowedPayload => (if is_bold { "&short" } else { "&long" }).into(),
                Param::Callback { by_reference } => {
                    let body = if is_bold { format!("{name}.push(shown)") } else { "touch(&mut { shown })".into() };
                    is_bold.then(|| declare("Vec::new()"));
                    format!("{}|shown| {body}", if by_reference { "&mut " } else { "" })
                }
                Param::Out { is_generic } => {
                    declare(if is_generic { "Vec::<&_>::new()" } else { "Default::default()" });
                    format!("&mut {name}")
                }
            });
        }
        let call = format!("{}{}({})", from.variable, operation.selector, args.join(", "));
        step.code += &match (&operation.result, operation.is_optional) {
            (Outcome::Nothing, _) => format!("{call};"),
            (_, true) => format!("let Some(mut {variable}) = {call} else {{ return }};"),
            (_, false) => format!("let mut {variable} = {call};"),
        };
        match &operation.result {
            Outcome::Nothing => {}
            Outcome::Data { is_mutable: true } if is_bold && payload_borrows => {
                step.code += &format!(" *{variable} = short.as_str();");
            }
            Outcome::Data { .. } => step.data.push(variable.into()),
            Outcome::Handle(ty) => step.handle = Some(Handle { variable: variable.into(), ty: ty.clone() }),
        }
        Step { borrows_short: step.code.contains("short"), ..step }
    }
}
