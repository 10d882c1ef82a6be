//! S-expressions, read one at a time and without recursion.

use super::{Fault, Read};

/// Everything that walks an expression recurses, so deeper ones are refused.
pub const DEEPEST: usize = 10_000;

#[derive(Debug)]
pub struct Expr<'a> {
    pub offset: usize,
    pub form: Form<'a>,
}

#[derive(Debug)]
pub enum Form<'a> {
    /// Without the bars that may quote it.
    Symbol(&'a str),
    Keyword(&'a str),
    Number(&'a str),
    /// With its quotes.
    Text(&'a str),
    List(Vec<Expr<'a>>),
}

impl<'a> Expr<'a> {
    pub fn as_symbol(&self) -> Option<&'a str> {
        if let Form::Symbol(name) = self.form { Some(name) } else { None }
    }

    pub fn symbol(&self) -> Read<&'a str> {
        self.as_symbol().ok_or_else(|| self.expected("a name"))
    }

    pub fn list(&self) -> Read<&[Expr<'a>]> {
        if let Form::List(items) = &self.form { Ok(items) } else { Err(self.expected("a list in parentheses")) }
    }

    pub fn numeral(&self) -> Read<usize> {
        let number = if let Form::Number(digits) = self.form { digits.parse().ok() } else { None };
        number.ok_or_else(|| self.expected("a small whole number"))
    }

    /// The items of a list that has to look like `usage`.
    pub fn tuple<const N: usize>(&self, usage: &str) -> Read<&[Expr<'a>; N]> {
        self.list().ok().and_then(|items| items.try_into().ok()).ok_or_else(|| self.expected(&format!("`{usage}`")))
    }

    /// The name at the head of a list and the other items, or a bare name and no items.
    pub fn application(&self) -> Read<(&'a str, &[Expr<'a>])> {
        match &self.form {
            Form::List(items) if !items.is_empty() => Ok((items[0].symbol()?, &items[1..])),
            _ => Ok((self.symbol()?, &[])),
        }
    }

    pub fn expected(&self, what: &str) -> Fault {
        self.malformed(format!("expected {what}"))
    }

    pub fn malformed(&self, message: impl Into<String>) -> Fault {
        Fault::malformed(self.offset, message)
    }

    pub fn unsupported(&self, what: &str) -> Fault {
        Fault::unsupported(self.offset, what)
    }
}

pub struct Reader<'a> {
    text: &'a str,
    offset: usize,
}

impl<'a> Reader<'a> {
    pub fn new(text: &'a str) -> Self {
        Reader { text, offset: 0 }
    }

    pub fn next(&mut self) -> Read<Option<Expr<'a>>> {
        let mut items = Vec::new();
        // For each open list, its offset and where its items start.
        let mut open: Vec<(usize, usize)> = Vec::new();
        loop {
            self.skip_blanks();
            let mut offset = self.offset;
            let form = match self.text.as_bytes().get(offset) {
                None => {
                    return open
                        .last()
                        .map_or(Ok(None), |&(at, _)| Err(Fault::malformed(at, "this `(` is never closed")));
                }
                Some(b'(') if open.len() == DEEPEST => {
                    return Err(Fault::malformed(offset, format!("this is nested deeper than the limit of {DEEPEST}")));
                }
                Some(b'(') => {
                    open.push((offset, items.len()));
                    self.offset += 1;
                    continue;
                }
                Some(b')') => {
                    let (start, first) =
                        open.pop().ok_or_else(|| Fault::malformed(offset, "this `)` closes nothing"))?;
                    self.offset += 1;
                    offset = start;
                    Form::List(items.drain(first..).collect())
                }
                Some(_) => self.token()?,
            };
            if open.is_empty() {
                return Ok(Some(Expr { offset, form }));
            }
            items.push(Expr { offset, form });
        }
    }

    fn token(&mut self) -> Read<Form<'a>> {
        let (start, rest) = (self.offset, &self.text[self.offset..]);
        let unclosed = |what| Fault::malformed(start, format!("this {what} is never closed"));
        let (length, form) = if let Some(quoted) = rest.strip_prefix('|') {
            let length = quoted.find('|').ok_or_else(|| unclosed("`|`"))?;
            (length + 2, Form::Symbol(&quoted[..length]))
        } else if rest.starts_with('"') {
            // A doubled quote stands for one, which reads like several strings in a row.
            let mut length = 0;
            while let Some(more) = rest[length..].strip_prefix('"') {
                length += more.find('"').ok_or_else(|| unclosed("string"))? + 2;
            }
            (length, Form::Text(&rest[..length]))
        } else {
            let ends_word = |c: char| matches!(c, '(' | ')' | '|' | '"' | ';') || c.is_whitespace() || c.is_control();
            let word = &rest[..rest.find(ends_word).unwrap_or(rest.len())];
            let form = match word.as_bytes().first() {
                None => return Err(Fault::malformed(start, "a control character cannot start a token")),
                Some(b':') => Form::Keyword(word),
                Some(b'0'..=b'9' | b'#') => Form::Number(word),
                Some(_) => Form::Symbol(word),
            };
            (word.len(), form)
        };
        self.offset += length;
        Ok(form)
    }

    fn skip_blanks(&mut self) {
        let mut rest = self.text[self.offset..].trim_start();
        while rest.starts_with(';') {
            rest = rest[rest.find(['\n', '\r']).unwrap_or(rest.len())..].trim_start();
        }
        self.offset = self.text.len() - rest.len();
    }
}

/// A name as it has to be written.
pub fn quoted(name: &str) -> String {
    let is_plain = |c: char| c.is_ascii_alphanumeric() || "~!@$%^&*_-+=<>.?/".contains(c);
    let is_simple = name.chars().all(is_plain) && name.starts_with(|c: char| !c.is_ascii_digit());
    if is_simple { name.to_owned() } else { format!("|{}|", name.replace(['|', '\\'], "_")) }
}
