//! Formulas: parsed once, simplified, differentiated, and evaluated a batch of points at a time.

mod derivative;
mod function;
mod graph;
mod operations;
mod parser;
mod program;
mod range;
mod scope;
mod tensor;
#[cfg(test)]
mod tests;
mod tokens;
mod trigonometry;

pub use operations::Datum;
pub use scope::{Locus, Scope};

/// What is wrong with a formula, and at which of its bytes.
#[derive(Debug)]
struct Fault {
    at: usize,
    cause: String,
}

impl Fault {
    fn new(at: usize, cause: impl Into<String>) -> Self {
        Self { at, cause: cause.into() }
    }

    /// The cause, then the formula with a caret under the place.
    fn pointing_into(&self, text: &str) -> String {
        const CONTEXT: usize = 36;
        let plain = |letter: char| if letter.is_control() { ' ' } else { letter };
        let (before, after) = text.split_at(self.at);
        let hidden = before.chars().count().saturating_sub(CONTEXT);
        let mut shown = String::from(if hidden > 0 { "..." } else { "" });
        shown.extend(before.chars().skip(hidden).map(plain));
        let indent = " ".repeat(shown.chars().count());
        shown.extend(after.chars().take(CONTEXT).map(plain));
        let more = if after.chars().count() > CONTEXT { "..." } else { "" };
        format!("{}\n    {shown}{more}\n    {indent}^", self.cause)
    }
}
