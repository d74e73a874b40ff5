//! Reads a formula by the precedence of mathematics, into postfix order.

use super::Fault;
use super::operations::{FUNCTIONS, Operation, Operation::*};
use super::tokens::{self, Token};
use crate::case::suggest::suggestion;

/// The deepest that brackets, signs and powers may nest, which bounds the parser's stack.
pub const MAX_NESTING: usize = 100;
const MAX_BYTES: usize = 100_000;

const COMPARISONS: &[(&str, Operation)] = &[
    ("<", Less),
    ("<=", LessOrEqual),
    (">", Greater),
    (">=", GreaterOrEqual),
    ("==", Equal),
    ("!=", NotEqual),
];

/// One step of a stack machine.
#[derive(Clone, Copy, Debug)]
pub enum Step<'a> {
    Number(f64),
    Name {
        name: &'a str,
        at: usize,
    },
    Apply(Operation),
    /// Compares the top two values and keeps the second, for the next link of `0 < x < 1`.
    CompareAndKeep(Operation),
}

/// The case's `tables` are functions too.
pub fn parse<'a>(text: &'a str, tables: &[(&'a str, Operation)]) -> Result<Vec<Step<'a>>, Fault> {
    if text.len() > MAX_BYTES {
        return Err(Fault::new(0, format!("the formula is longer than {MAX_BYTES} characters")));
    }
    let functions = [FUNCTIONS, tables].concat();
    let mut parser =
        Parser { functions, tokens: tokens::split(text)?, next: 0, depth: 0, steps: Vec::new() };
    if parser.peek().1 == Token::End {
        return Err(Fault::new(0, "the formula is empty"));
    }
    parser.expression()?;
    match parser.peek().1 {
        Token::End => Ok(parser.steps),
        _ => Err(parser.unexpected_after_value()),
    }
}

struct Parser<'a> {
    functions: Vec<(&'a str, Operation)>,
    tokens: Vec<(usize, Token<'a>)>,
    next: usize,
    depth: usize,
    steps: Vec<Step<'a>>,
}

type Parsed = Result<(), Fault>;

impl<'a> Parser<'a> {
    fn peek(&self) -> (usize, Token<'a>) {
        self.tokens[self.next]
    }

    fn take(&mut self, symbol: &'static str) -> bool {
        let found = self.peek().1 == Token::Symbol(symbol);
        self.next += usize::from(found);
        found
    }

    fn take_operator(&mut self, operators: &[(&'static str, Operation)]) -> Option<Operation> {
        operators.iter().find(|(symbol, _)| self.take(symbol)).map(|&(_, operation)| operation)
    }

    fn left_to_right(
        &mut self,
        operators: &[(&'static str, Operation)],
        operand: fn(&mut Self) -> Parsed,
    ) -> Parsed {
        operand(self)?;
        while let Some(operation) = self.take_operator(operators) {
            operand(self)?;
            self.steps.push(Step::Apply(operation));
        }
        Ok(())
    }

    fn expression(&mut self) -> Parsed {
        self.left_to_right(&[("||", Or)], |this| this.left_to_right(&[("&&", And)], Self::chain))
    }

    /// `a < b < c` means `a < b && b < c`.
    fn chain(&mut self) -> Parsed {
        self.sum()?;
        let (mut pending, mut links) = (self.take_operator(COMPARISONS), 0);
        while let Some(comparison) = pending {
            self.sum()?;
            pending = self.take_operator(COMPARISONS);
            let step = if pending.is_some() { Step::CompareAndKeep } else { Step::Apply };
            self.steps.push(step(comparison));
            links += 1;
        }
        self.steps.extend((1..links).map(|_| Step::Apply(And)));
        Ok(())
    }

    fn sum(&mut self) -> Parsed {
        self.left_to_right(&[("+", Add), ("-", Subtract)], |this| {
            this.left_to_right(&[("*", Multiply), ("/", Divide)], Self::signed_power)
        })
    }

    /// A sign binds more loosely than a power, and powers group from the right.
    fn signed_power(&mut self) -> Parsed {
        if self.depth > MAX_NESTING {
            let cause = format!("the formula is nested more than {MAX_NESTING} deep");
            return Err(Fault::new(self.peek().0, cause));
        }
        self.depth += 1;
        if self.take("-") {
            self.signed_power()?;
            self.steps.push(Step::Apply(Negate));
        } else if self.take("+") {
            self.signed_power()?;
        } else {
            self.value()?;
            if self.take("^") {
                self.signed_power()?;
                self.steps.push(Step::Apply(Power));
            }
        }
        self.depth -= 1;
        Ok(())
    }

    fn value(&mut self) -> Parsed {
        let (at, token) = self.peek();
        self.next += 1;
        match token {
            Token::Number(value) => self.steps.push(Step::Number(value)),
            Token::Name(name) => {
                let opening = self.peek().0;
                if self.take("(") {
                    return self.call(name, at, opening);
                }
                self.steps.push(Step::Name { name, at });
            }
            Token::Symbol("(") => {
                self.expression()?;
                self.close(at)?;
            }
            Token::Symbol(symbol) => {
                return Err(Fault::new(at, format!("a value is missing before `{symbol}`")));
            }
            Token::End => return Err(Fault::new(at, "the formula ends where a value should be")),
        }
        Ok(())
    }

    fn call(&mut self, name: &str, at: usize, opening: usize) -> Parsed {
        let Some(&(_, operation)) = self.functions.iter().find(|(known, _)| *known == name) else {
            let advice = suggestion(name, self.functions.iter().map(|function| function.0))
                .unwrap_or_else(|| format!("for a product, write {name}*(...)"));
            return Err(Fault::new(at, format!("unknown function `{name}`; {advice}")));
        };
        let mut given = 0;
        while given == 0 || self.take(",") {
            self.expression()?;
            given += 1;
        }
        self.close(opening)?;
        let wanted = operation.operand_count();
        let extra = if matches!(operation, Min | Max) && given > 2 { given - 2 } else { 0 };
        if given != wanted + extra {
            let plural = if wanted == 1 { "" } else { "s" };
            let advice = if given > wanted { "; a decimal comma must be a point" } else { "" };
            let cause = format!("`{name}` takes {wanted} argument{plural}, not {given}{advice}");
            return Err(Fault::new(at, cause));
        }
        self.steps.extend((0..=extra).map(|_| Step::Apply(operation)));
        Ok(())
    }

    fn close(&mut self, opening: usize) -> Parsed {
        match self.peek().1 {
            _ if self.take(")") => Ok(()),
            Token::End => Err(Fault::new(opening, "this bracket is never closed")),
            _ => Err(self.unexpected_after_value()),
        }
    }

    fn unexpected_after_value(&self) -> Fault {
        let (at, token) = self.peek();
        let cause = match (self.tokens[self.next - 1].1, token) {
            (_, Token::Symbol(")")) => "this bracket closes nothing".into(),
            (Token::Number(_), Token::Symbol(",")) if self.number_follows(at + 1) => {
                "this looks like a decimal comma; write a point, as in 0.5".into()
            }
            (_, Token::Symbol(",")) => {
                "a comma belongs between arguments; write two components as [\"a\", \"b\"]".into()
            }
            (Token::Name(name), _) if self.functions.iter().any(|function| function.0 == name) => {
                format!("`{name}` needs brackets, as in {name}(x)")
            }
            _ => String::from("an operator is missing here; write a product with *, as in 2*x"),
        };
        Fault::new(at, cause)
    }

    fn number_follows(&self, byte: usize) -> bool {
        matches!(self.tokens[self.next + 1], (at, Token::Number(_)) if at == byte)
    }
}
