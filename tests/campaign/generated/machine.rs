//! Runs a program once, and checks its memory accesses, contracts and written invariants.

use super::family::Family;
use super::models::{Extent, Heap, Input, holds};
use super::program::{Action, Callee, Expression, Formula, Function, NULL, Operator, Place, Statement, Word};

/// Loop iterations and calls in one run.
const FUEL: usize = 60;

#[derive(Debug, PartialEq)]
pub enum Stop {
    OutOfFuel,
    Fault(&'static str),
}

/// A decision that the program does not control: a coin, or whether an allocation takes a dead address.
#[derive(Clone, Copy, Debug)]
pub struct Choice {
    pub taken: usize,
    pub options: usize,
}

pub struct Machine<'a> {
    family: &'a Family,
    program: &'a Function,
    fuel: usize,
    /// What each link value stands for.
    links: Vec<Location>,
    /// The choices to make; after them, the first option is taken.
    script: &'a [Choice],
    pub choices: Vec<Choice>,
    pub coins: Vec<bool>,
    pub heap: Heap,
    /// Which statements of the program were reached.
    pub reached: Vec<bool>,
}

#[derive(Clone, Copy)]
enum Location {
    Variable(usize),
    Field(Word, usize),
}

struct Frame {
    callee: Callee,
    variables: Vec<Word>,
}

enum Flow {
    Next,
    Break,
    Continue,
    Return(Vec<Word>),
}

impl<'a> Machine<'a> {
    pub fn new(family: &'a Family, program: &'a Function, script: &'a [Choice]) -> Self {
        let (links, choices, coins, heap) = Default::default();
        Machine { family, program, fuel: FUEL, links, script, choices, coins, heap, reached: vec![false; program.size] }
    }

    pub fn run(&mut self, input: &Input) -> Result<Vec<Word>, Stop> {
        self.heap = input.heap.clone();
        self.call(Callee::Itself, input.arguments.clone(), Extent::WholeHeap)
    }

    fn call(&mut self, callee: Callee, arguments: Vec<Word>, extent: Extent) -> Result<Vec<Word>, Stop> {
        let function = match callee {
            Callee::Itself => self.program,
            Callee::Helper(index) => &self.family.helpers[index],
        };
        self.burn()?;
        self.require(&function.requires, &arguments, extent, "precondition")?;
        let mut frame = Frame { callee, variables: arguments.clone() };
        frame.variables.resize(function.slots, NULL);
        let results = match self.block(&function.body, &mut frame)? {
            Flow::Return(results) => results,
            _ => Vec::new(),
        };
        self.require(&function.ensures, &[arguments, results.clone()].concat(), extent, "postcondition or leak")?;
        Ok(results)
    }

    fn require(&self, formula: &Formula, words: &[Word], extent: Extent, name: &'static str) -> Result<(), Stop> {
        if holds(self.family, formula, words, &self.heap, extent) { Ok(()) } else { Err(Stop::Fault(name)) }
    }

    fn burn(&mut self) -> Result<(), Stop> {
        self.fuel = self.fuel.checked_sub(1).ok_or(Stop::OutOfFuel)?;
        Ok(())
    }

    fn block(&mut self, block: &[Statement], frame: &mut Frame) -> Result<Flow, Stop> {
        for statement in block {
            if let Callee::Itself = frame.callee {
                self.reached[statement.number] = true;
            }
            match self.action(&statement.action, frame)? {
                Flow::Next => {}
                jump => return Ok(jump),
            }
        }
        Ok(Flow::Next)
    }

    fn action(&mut self, action: &Action, frame: &mut Frame) -> Result<Flow, Stop> {
        match action {
            Action::Assign(place, value) => {
                let value = self.evaluate(value, frame)?;
                let location = self.locate(place, frame)?;
                *self.word(location, frame)? = value;
            }
            Action::Evaluate(call) => _ = self.evaluate(call, frame)?,
            Action::Free(pointer) => {
                let address = self.evaluate(pointer, frame)?;
                self.cell(address)?;
                self.heap[address as usize - 1] = None;
            }
            Action::If(condition, then, otherwise) => {
                let branch = if self.evaluate(condition, frame)? != 0 { then } else { otherwise };
                return self.block(branch, frame);
            }
            Action::While(invariant, condition, body) => loop {
                self.burn()?;
                self.require(invariant, &frame.variables, Extent::PartOfHeap, "loop invariant")?;
                if self.evaluate(condition, frame)? == 0 {
                    break;
                }
                match self.block(body, frame)? {
                    Flow::Next | Flow::Continue => {}
                    Flow::Break => break,
                    exit @ Flow::Return(_) => return Ok(exit),
                }
            },
            Action::Break => return Ok(Flow::Break),
            Action::Continue => return Ok(Flow::Continue),
            Action::Return(values) => return self.evaluate_all(values, frame).map(Flow::Return),
        }
        Ok(Flow::Next)
    }

    fn evaluate_all(&mut self, expressions: &[Expression], frame: &mut Frame) -> Result<Vec<Word>, Stop> {
        expressions.iter().map(|expression| self.evaluate(expression, frame)).collect()
    }

    fn evaluate(&mut self, expression: &Expression, frame: &mut Frame) -> Result<Word, Stop> {
        Ok(match expression {
            Expression::Constant(word) => *word,
            Expression::Read(place) => {
                let location = self.locate(place, frame)?;
                *self.word(location, frame)?
            }
            Expression::AddressOf(place) => {
                let location = self.locate(place, frame)?;
                self.word(location, frame)?;
                self.links.push(location);
                self.links.len() as Word - 1
            }
            Expression::Allocate(fields) => {
                let fields = self.evaluate_all(fields, frame)?;
                self.allocate(fields)
            }
            Expression::Coin => {
                let coin = self.choose(2) == 1;
                self.coins.push(coin);
                coin.into()
            }
            Expression::Call(callee, arguments) => {
                let arguments = self.evaluate_all(arguments, frame)?;
                let callee = if let Callee::Itself = callee { frame.callee } else { *callee };
                self.call(callee, arguments, Extent::PartOfHeap)?.pop().unwrap_or_default()
            }
            Expression::Not(operand) => (self.evaluate(operand, frame)? == 0).into(),
            Expression::Binary(operator, operands) => match (operator, self.evaluate(&operands[0], frame)?) {
                (Operator::And, decided @ 0) | (Operator::Or, decided @ 1) => decided,
                (Operator::And | Operator::Or, _) => self.evaluate(&operands[1], frame)?,
                (Operator::Equal, left) => (left == self.evaluate(&operands[1], frame)?).into(),
                (Operator::Less, left) => (left < self.evaluate(&operands[1], frame)?).into(),
                // With overflow checks the run would end here without fault, so wrapping shows more.
                (Operator::Add, left) => left.wrapping_add(self.evaluate(&operands[1], frame)?),
                (Operator::Subtract, left) => left.wrapping_sub(self.evaluate(&operands[1], frame)?),
            },
        })
    }

    fn locate(&mut self, place: &Place, frame: &mut Frame) -> Result<Location, Stop> {
        Ok(match place {
            Place::Variable(slot) => Location::Variable(*slot),
            Place::Field(pointer, field) => Location::Field(self.evaluate(pointer, frame)?, *field),
            Place::Behind(link) => {
                let link = self.evaluate(link, frame)?;
                self.links[link as usize]
            }
        })
    }

    fn word<'m>(&'m mut self, location: Location, frame: &'m mut Frame) -> Result<&'m mut Word, Stop> {
        Ok(match location {
            Location::Variable(slot) => &mut frame.variables[slot],
            Location::Field(address, field) => &mut self.cell(address)?[field],
        })
    }

    fn cell(&mut self, address: Word) -> Result<&mut Vec<Word>, Stop> {
        let index = address.checked_sub(1).ok_or(Stop::Fault("null pointer"))?;
        self.heap[index as usize].as_mut().ok_or(Stop::Fault("dangling pointer"))
    }

    fn allocate(&mut self, fields: Vec<Word>) -> Word {
        let dead: Vec<_> = (0..self.heap.len()).filter(|&index| self.heap[index].is_none()).collect();
        if let Some(reused) = self.choose(dead.len() + 1).checked_sub(1) {
            self.heap[dead[reused]] = Some(fields);
            return dead[reused] as Word + 1;
        }
        self.heap.push(Some(fields));
        self.heap.len() as Word
    }

    fn choose(&mut self, options: usize) -> usize {
        if options == 1 {
            return 0;
        }
        let taken = self.script.get(self.choices.len()).map_or(0, |choice| choice.taken);
        self.choices.push(Choice { taken, options });
        taken
    }
}
