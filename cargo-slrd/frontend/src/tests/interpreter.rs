//! Runs the core language on concrete values, so that what a program does can be compared with the compiler's build.

use slrd_program::*;

#[derive(Clone, Debug, PartialEq)]
enum Value {
    Empty,
    /// A `bool` too.
    Int(i128),
    /// A struct is variant 0.
    Compound(u32, Vec<Value>),
    Pointer(Option<Address>),
}

#[derive(Clone, Debug, PartialEq)]
struct Address {
    slot: usize,
    path: Vec<usize>,
}

enum Exit {
    Break(Label),
    Continue(Label),
    Return,
    Unwind,
}

struct Frame<'p> {
    body: &'p Body,
    args: Args,
    slots: Vec<Option<usize>>,
}

struct Machine<'p> {
    program: &'p Program,
    /// `None` once the storage is gone.
    memory: Vec<Option<Value>>,
    notes: Vec<String>,
}

/// The arguments of the calls of `note` that the function makes, and then `panic` if it unwinds.
pub fn notes(program: &Program, function: FnId) -> Vec<String> {
    let mut machine = Machine { program, memory: Vec::new(), notes: Vec::new() };
    if machine.call(function, &Args::default(), Vec::new()).is_err() {
        machine.notes.push("panic".into());
    }
    machine.notes
}

const UNIT: Value = Value::Compound(0, Vec::new());

impl Machine<'_> {
    fn call(&mut self, function: FnId, args: &Args, values: Vec<Value>) -> Result<Value, Exit> {
        let program = self.program;
        let Selection::Found(function, args) = program.select(function, args, &Generics::default()) else {
            panic!("no impl of `{}` for {args:?}", program[function].path)
        };
        let body = match (&program[function].code, &values[..]) {
            (_, [Value::Int(number)]) if program[function].path == "note" => {
                self.notes.push(number.to_string());
                return Ok(UNIT);
            }
            (Code::Absent, _) if program[function].name == "arguments" => return Ok(UNIT),
            (Code::Body(body), _) => body,
            (Code::Intrinsic(intrinsic), _) => return self.intrinsic(*intrinsic, &args, values),
            (Code::Absent, _) => panic!("`{}` has no body", program[function].path),
        };
        let mut frame = Frame { body, args, slots: vec![None; body.locals.len()] };
        let params: Vec<_> = (1..=values.len() as u32).map(Local).collect();
        for (index, value) in [Value::Empty].into_iter().chain(values).enumerate() {
            frame.slots[index] = Some(self.allocate(value).slot);
        }
        let outcome = self.run(&mut frame, &body.statements);
        if let Err(Exit::Unwind) = self.leave(&mut frame, &params, outcome) {
            return Err(Exit::Unwind);
        }
        Ok(self.take(&self.place(&frame, &Local(0).into())))
    }

    fn intrinsic(&mut self, intrinsic: Intrinsic, args: &Args, values: Vec<Value>) -> Result<Value, Exit> {
        match (intrinsic, &values[..]) {
            (Intrinsic::Allocate, []) => return Ok(Value::Pointer(Some(self.allocate(Value::Empty)))),
            (Intrinsic::Null, []) => return Ok(Value::Pointer(None)),
            (Intrinsic::Read, [pointer]) => return Ok(self.at(&target(pointer)).clone()),
            (Intrinsic::Write, [pointer, value]) => *self.at(&target(pointer)) = value.clone(),
            (Intrinsic::DropInPlace, [pointer]) => self.drop(&target(pointer), &args.types[0])?,
            (Intrinsic::Observe, [pointer]) => _ = self.at(&target(pointer)),
            (Intrinsic::Forget | Intrinsic::Claim, _) => {}
            (Intrinsic::Panic, _) => return Err(Exit::Unwind),
            _ => panic!("{intrinsic:?} is not interpreted"),
        }
        Ok(UNIT)
    }

    fn run(&mut self, frame: &mut Frame, statements: &[Stmt]) -> Result<(), Exit> {
        statements.iter().try_for_each(|statement| self.step(frame, &statement.kind))
    }

    fn step(&mut self, frame: &mut Frame, statement: &StmtKind) -> Result<(), Exit> {
        match statement {
            StmtKind::Init(place, value) => {
                let value = self.rvalue(frame, value);
                *self.at(&self.place(frame, place)) = value;
            }
            StmtKind::Assign(place, value) => {
                let (value, address) = (self.operand(frame, value), self.place(frame, place));
                let outcome = self.drop(&address, &self.place_ty(frame, place));
                *self.at(&address) = value;
                outcome?;
            }
            StmtKind::Call { result, callee, args } => {
                let values = args.iter().map(|argument| self.operand(frame, argument)).collect();
                let value = match callee {
                    Callee::Function(id, types) => self.call(*id, &types.substitute(&frame.args), values)?,
                    Callee::Value(place, _) => {
                        self.call_value(self.place(frame, place), &self.place_ty(frame, place), values)?
                    }
                    Callee::Unread(name) => panic!("`{name}` was not resolved"),
                };
                *self.at(&self.place(frame, &(*result).into())) = value;
            }
            StmtKind::Scope(locals, body) => {
                for local in locals {
                    frame.slots[local.0 as usize] = Some(self.allocate(Value::Empty).slot);
                }
                let outcome = self.run(frame, body);
                self.leave(frame, locals, outcome)?;
            }
            StmtKind::If { condition, then, otherwise, .. } => {
                let holds = self.operand(frame, condition) == Value::Int(1);
                self.run(frame, if holds { then } else { otherwise })?;
            }
            StmtKind::Block(label, body) => match self.run(frame, body) {
                Err(Exit::Break(left)) if left == *label => {}
                outcome => outcome?,
            },
            StmtKind::Loop { label, body, .. } => loop {
                match self.run(frame, body) {
                    Err(Exit::Break(left)) if left == *label => break,
                    Err(Exit::Continue(repeated)) if repeated == *label => {}
                    outcome => outcome?,
                }
            },
            StmtKind::Break(label) => return Err(Exit::Break(*label)),
            StmtKind::Continue(label) => return Err(Exit::Continue(*label)),
            StmtKind::Return => return Err(Exit::Return),
            StmtKind::Unreachable | StmtKind::Unsupported(_) => panic!("reached {statement:?}"),
        }
        Ok(())
    }

    fn call_value(&mut self, callee: Address, ty: &Ty, mut values: Vec<Value>) -> Result<Value, Exit> {
        match ty {
            Ty::FnItem(id, args) => self.call(*id, args, values),
            Ty::Closure(id, args, _) => {
                values.insert(0, Value::Pointer(Some(callee)));
                self.call(*id, args, values)
            }
            _ => self.call_value(self.follow(&callee), self.program.pointee(ty).expect("a callee"), values),
        }
    }

    fn leave(&mut self, frame: &mut Frame, locals: &[Local], mut outcome: Result<(), Exit>) -> Result<(), Exit> {
        for &local in locals.iter().rev() {
            let address = self.place(frame, &local.into());
            outcome = self.drop(&address, &self.place_ty(frame, &local.into())).and(outcome);
            (self.memory[address.slot], frame.slots[local.0 as usize]) = (None, None);
        }
        outcome
    }

    fn drop(&mut self, address: &Address, ty: &Ty) -> Result<(), Exit> {
        let &mut Value::Compound(variant, _) = self.at(address) else { return Ok(()) };
        let mut outcome = Ok(());
        if let Ty::Adt(id, args) = ty {
            match (self.program[*id].lang, self.program[*id].destructor) {
                (Some(LangAdt::ManuallyDrop | LangAdt::MaybeUninit), _) => return Ok(()),
                (Some(LangAdt::Box), _) => {
                    let cell = self.follow(address);
                    outcome = self.drop(&cell, &args.types[0]);
                    self.memory[cell.slot] = None;
                }
                (_, Some(destructor)) => {
                    outcome = self.call(destructor, args, vec![Value::Pointer(Some(address.clone()))]).map(drop)
                }
                _ => {}
            }
        }
        for (index, ty) in self.field_types(ty, variant).iter().enumerate() {
            outcome = self.drop(&field(address.clone(), index as u32), ty).and(outcome);
        }
        outcome
    }

    fn rvalue(&mut self, frame: &Frame, value: &Rvalue) -> Value {
        match value {
            Rvalue::Use(operand) => self.operand(frame, operand),
            Rvalue::Cast(operand, ..) => match self.operand(frame, operand) {
                Value::Compound(variant, _) => Value::Int(variant.into()),
                value => value,
            },
            Rvalue::Ref(_, place) | Rvalue::RawRef(place) => Value::Pointer(Some(self.place(frame, place))),
            Rvalue::Record(fields) => Value::Compound(0, fields.iter().map(|each| self.operand(frame, each)).collect()),
            Rvalue::Variant(_, variant, fields) => {
                Value::Compound(*variant, fields.iter().map(|each| self.operand(frame, each)).collect())
            }
            Rvalue::IsVariant(place, wanted) => Value::Int(
                matches!(self.at(&self.place(frame, place)), Value::Compound(variant, _) if variant == wanted).into(),
            ),
            Rvalue::Unary(op, _, operand) => match (op, self.operand(frame, operand)) {
                (UnaryOp::Not, Value::Int(truth)) => Value::Int(1 - truth),
                (UnaryOp::Neg, Value::Int(number)) => Value::Int(-number),
                other => panic!("{other:?} is not interpreted"),
            },
            Rvalue::Binary(op, _, left, right) => {
                Value::Int(binary(*op, self.operand(frame, left), self.operand(frame, right)))
            }
        }
    }

    fn operand(&mut self, frame: &Frame, operand: &Operand) -> Value {
        match operand {
            Operand::Move(place) if !self.program.is_copy(&self.place_ty(frame, place), &Generics::default()) => {
                self.take(&self.place(frame, place))
            }
            Operand::Move(place) | Operand::Copy(place) => {
                let address = self.place(frame, place);
                let value = self.take(&address);
                *self.at(&address) = value.clone();
                value
            }
            Operand::Bool(truth) => Value::Int((*truth).into()),
            Operand::Int(number) => Value::Int(*number),
            Operand::Unit => UNIT,
            Operand::Any(_) => Value::Int(0),
        }
    }

    fn place(&self, frame: &Frame, place: &Place) -> Address {
        let start =
            Address { slot: frame.slots[place.local.0 as usize].expect("a local is in scope"), path: Vec::new() };
        place.projections.iter().fold(start, |address, projection| match projection {
            Projection::Field(index) | Projection::VariantField { field: index, .. } => field(address, *index),
            _ => self.follow(&address),
        })
    }

    fn place_ty(&self, frame: &Frame, place: &Place) -> Ty {
        let concrete = |ty: &Ty| self.program.normalize(&ty.substitute(&frame.args), &Generics::default());
        place.projections.iter().fold(concrete(&frame.body.locals[place.local.0 as usize].ty), |ty, projection| {
            match projection {
                Projection::Field(index) => self.field_types(&ty, 0).remove(*index as usize),
                Projection::VariantField { variant, field } => self.field_types(&ty, *variant).remove(*field as usize),
                Projection::DerefRaw(pointee) => concrete(pointee),
                Projection::DerefRef | Projection::DerefBox => self.program.pointee(&ty).expect("a pointer").clone(),
            }
        })
    }

    fn field_types(&self, ty: &Ty, variant: u32) -> Vec<Ty> {
        match ty {
            Ty::Adt(id, args) => {
                let fields = self.program[*id].variants[variant as usize].fields.iter();
                fields.map(|field| self.program.normalize(&field.ty.substitute(args), &Generics::default())).collect()
            }
            Ty::Tuple(parts) | Ty::Closure(_, _, parts) => parts.to_vec(),
            _ => Vec::new(),
        }
    }

    fn allocate(&mut self, value: Value) -> Address {
        self.memory.push(Some(value));
        Address { slot: self.memory.len() - 1, path: Vec::new() }
    }

    fn follow(&self, pointer: &Address) -> Address {
        let whole = self.memory[pointer.slot].as_ref().expect("the storage is live");
        target(pointer.path.iter().fold(whole, |value, &index| match value {
            Value::Compound(_, fields) => &fields[index],
            _ => panic!("{value:?} has no fields"),
        }))
    }

    fn at(&mut self, address: &Address) -> &mut Value {
        let whole = self.memory[address.slot].as_mut().expect("the storage is live");
        address.path.iter().fold(whole, |value, &index| match value {
            Value::Compound(_, fields) => &mut fields[index],
            _ => panic!("{value:?} has no fields"),
        })
    }

    fn take(&mut self, address: &Address) -> Value {
        let value = std::mem::replace(self.at(address), Value::Empty);
        assert_ne!(value, Value::Empty, "a place that holds nothing is read");
        value
    }
}

fn field(mut address: Address, index: u32) -> Address {
    address.path.push(index as usize);
    address
}

/// Of a pointer or a box.
fn target(pointer: &Value) -> Address {
    match pointer {
        Value::Pointer(Some(address)) => address.clone(),
        Value::Compound(_, fields) => target(&fields[0]),
        _ => panic!("{pointer:?} is dereferenced"),
    }
}

fn binary(op: BinaryOp, left: Value, right: Value) -> i128 {
    match (op, left, right) {
        (BinaryOp::Compare(Comparison::Eq), left, right) => (left == right).into(),
        (BinaryOp::Compare(Comparison::Ne), left, right) => (left != right).into(),
        (BinaryOp::Compare(Comparison::Lt), Value::Int(left), Value::Int(right)) => (left < right).into(),
        (BinaryOp::Compare(Comparison::Le), Value::Int(left), Value::Int(right)) => (left <= right).into(),
        (BinaryOp::Compare(Comparison::Gt), Value::Int(left), Value::Int(right)) => (left > right).into(),
        (BinaryOp::Compare(Comparison::Ge), Value::Int(left), Value::Int(right)) => (left >= right).into(),
        (BinaryOp::Add, Value::Int(left), Value::Int(right)) => left + right,
        (BinaryOp::Sub, Value::Int(left), Value::Int(right)) => left - right,
        (BinaryOp::Mul, Value::Int(left), Value::Int(right)) => left * right,
        other => panic!("{other:?} is not interpreted"),
    }
}
