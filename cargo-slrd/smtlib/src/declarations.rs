//! The sorts and the names that a script declares.

use super::formula::Formula;
use super::sexpr::{Expr, Form};
use super::sum::{Operand, Sum};
use super::{Read, defer};
use rustc_hash::FxHashMap;
use slrd_core::{CellKind, Term, Var};
use std::rc::Rc;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Sort<'a> {
    Bool,
    /// A declared sort or `Int`: infinitely many values.
    Plain(&'a str),
    Record(&'a str),
    /// The sort of a bare `nil`, which fits any plain sort.
    Nil,
}

pub const INT: Sort = Sort::Plain("Int");

#[derive(Clone, Debug)]
pub enum Value<'a> {
    Term(Term, Sort<'a>),
    /// An integer that is more than a variable.
    Sum(Sum),
    /// A constructor, by its position, and its fields.
    Record(usize, Vec<Operand>),
    Formula(Formula),
}

#[derive(Debug)]
pub enum Meaning<'a> {
    /// A constant, a bound name, or a function, whose body is copied at each use.
    Macro {
        params: Vec<(Var, Sort<'a>)>,
        body: Value<'a>,
    },
    Constructor(usize),
}

#[derive(Clone, Debug)]
pub struct Constructor<'a> {
    pub name: &'a str,
    pub datatype: &'a str,
    pub fields: Vec<Sort<'a>>,
}

/// A kind of cell: a sort of address, and a constructor or else one bare value.
#[derive(Clone, Debug)]
pub struct Layout<'a> {
    pub address: Sort<'a>,
    pub constructor: Option<usize>,
    pub fields: Vec<Sort<'a>>,
}

#[derive(Clone, Debug, Default)]
pub struct Declarations<'a> {
    sorts: FxHashMap<&'a str, Read<Sort<'a>>>,
    pub names: FxHashMap<&'a str, Read<Rc<Meaning<'a>>>>,
    pub constructors: Vec<Constructor<'a>>,
    /// By [`CellKind`].
    pub layouts: Vec<Layout<'a>>,
    /// Why the heap's cells are not all among the layouts, if they are not.
    pub heap_fault: Option<super::Fault>,
    pub constants: Vec<(&'a str, Var, Sort<'a>)>,
}

impl<'a> Declarations<'a> {
    pub fn sort(&self, expr: &Expr<'a>) -> Read<Sort<'a>> {
        if matches!(&expr.form, Form::List(items) if !items.is_empty()) {
            return Err(expr.unsupported("a sort with parameters"));
        }
        let name = expr.symbol()?;
        self.sorts.get(name).cloned().unwrap_or_else(|| match name {
            "Bool" => Ok(Sort::Bool),
            "Int" => Ok(INT),
            "Real" | "String" => Err(expr.unsupported(&format!("the sort `{name}`"))),
            _ => Err(expr.malformed(format!("the sort `{name}` is not declared"))),
        })
    }

    /// The sort of a variable or a field.
    pub fn plain_sort(&self, expr: &Expr<'a>) -> Read<Sort<'a>> {
        match self.sort(expr)? {
            sort @ Sort::Plain(_) => Ok(sort),
            sort => Err(expr.unsupported(&format!("a variable or field of sort `{sort}`"))),
        }
    }

    pub fn sort_of(&self, value: &Value<'a>) -> Sort<'a> {
        match value {
            Value::Term(_, sort) => *sort,
            Value::Sum(_) => INT,
            Value::Record(constructor, _) => Sort::Record(self.constructors[*constructor].datatype),
            Value::Formula(_) => Sort::Bool,
        }
    }

    pub fn add_sort(&mut self, name: &Expr<'a>, sort: Read<Sort<'a>>) -> Read<()> {
        match self.sorts.insert(name.symbol()?, defer(sort)?) {
            Some(_) => Err(name.malformed(format!("the sort `{}` is already declared", name.symbol()?))),
            None => Ok(()),
        }
    }

    pub fn add_name(&mut self, name: &Expr<'a>, meaning: Read<Meaning<'a>>) -> Read<()> {
        match self.names.insert(name.symbol()?, defer(meaning)?.map(Rc::new)) {
            Some(_) => Err(name.malformed(format!("`{}` is already declared", name.symbol()?))),
            None => Ok(()),
        }
    }

    /// Declares datatypes together, each by its name and its constructors.
    pub fn add_datatypes(&mut self, datatypes: &[(&Expr<'a>, &[Expr<'a>])]) -> Read<()> {
        let is_generic = |constructors: &[Expr]| constructors.first().and_then(Expr::as_symbol) == Some("par");
        for &(name, constructors) in datatypes {
            let sort = if is_generic(constructors) {
                Err(name.unsupported("a generic datatype"))
            } else {
                Ok(Sort::Record(name.symbol()?))
            };
            self.add_sort(name, sort)?;
        }
        for &(name, constructors) in datatypes {
            let generic = constructors.get(2).filter(|_| is_generic(constructors));
            for constructor in generic.map_or(Ok(constructors), Expr::list)? {
                self.add_constructor(name, constructor)?;
            }
        }
        Ok(())
    }

    fn add_constructor(&mut self, datatype: &Expr<'a>, expr: &Expr<'a>) -> Read<()> {
        let (name, fields) = expr.application()?;
        let mut sorts = self.sort(datatype).map(|_| Vec::new());
        for field in fields {
            let [selector, sort] = field.tuple("(field Sort)")?;
            // Selectors are never evaluated, so scripts that reuse their names do no harm.
            self.names.entry(selector.symbol()?).or_insert_with(|| Err(selector.unsupported("a selector")));
            sorts = defer(sorts.and_then(|sorts| Ok([sorts, vec![self.plain_sort(sort)?]].concat())))?;
        }
        if let Err(fault) = &sorts {
            self.sorts.insert(datatype.symbol()?, Err(fault.clone()));
        }
        let datatype = datatype.symbol()?;
        let meaning = sorts.map(|fields| {
            self.constructors.push(Constructor { name, datatype, fields });
            Meaning::Constructor(self.constructors.len() - 1)
        });
        self.add_name(expr.list().map_or(expr, |items| &items[0]), meaning)
    }

    /// Declares that the locations of one sort hold values of another.
    pub fn add_heap(&mut self, pair: &Expr<'a>) -> Read<()> {
        let [address, contents] = pair.tuple("(Location Contents)")?;
        let address = self.plain_sort(address)?;
        if self.layouts.iter().any(|layout| layout.address == address) {
            return Err(pair.malformed(format!("the heap already has cells at `{address}`")));
        }
        let Sort::Record(datatype) = self.sort(contents)? else {
            self.layouts.push(Layout { address, constructor: None, fields: vec![self.plain_sort(contents)?] });
            return Ok(());
        };
        for (index, constructor) in self.constructors.iter().enumerate().filter(|(_, it)| it.datatype == datatype) {
            self.layouts.push(Layout { address, constructor: Some(index), fields: constructor.fields.clone() });
        }
        Ok(())
    }

    pub fn kinds(&self) -> impl Iterator<Item = (CellKind, &Layout<'a>)> {
        (0..).map(CellKind).zip(&self.layouts)
    }
}

impl Sort<'_> {
    pub fn fits(self, other: Self) -> bool {
        self == other || matches!((self, other), (Sort::Nil, Sort::Plain(_)) | (Sort::Plain(_), Sort::Nil))
    }
}

impl std::fmt::Display for Sort<'_> {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match self {
            Sort::Bool => f.write_str("Bool"),
            Sort::Plain(name) | Sort::Record(name) => f.write_str(&super::sexpr::quoted(name)),
            Sort::Nil => f.write_str("nil"),
        }
    }
}
