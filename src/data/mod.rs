//! Data from files that formulas can use: measured tables, and the fields of earlier runs.

mod columns;
mod field;
mod numbers;
mod table;
#[cfg(test)]
mod tests;
pub mod vtu;
mod vtu_array;

pub use columns::{Column, CsvOptions, read_csv};
pub use field::StoredField;
pub use table::Table;

/// A function that is known by its values. It is NaN where it has none.
pub enum Lookup {
    /// Of one argument.
    Table(Table),
    /// Of the coordinates.
    Field(Box<StoredField>),
}

/// What a lookup takes over a box of arguments.
pub struct Spread {
    pub range: [f64; 2],
    /// Whether a few samples would tell its shape there.
    pub is_smooth: bool,
}

impl Lookup {
    /// Fills `out` with its values, or with its derivatives by one argument.
    pub fn evaluate(&self, slope: Option<usize>, arguments: [&[f64]; 3], out: &mut [f64]) {
        match self {
            Self::Table(table) => out
                .iter_mut()
                .zip(arguments[0])
                .for_each(|(out, &at)| *out = table.at(at)[usize::from(slope.is_some())]),
            Self::Field(field) => field.evaluate(slope, arguments, out),
        }
    }

    pub fn spread(&self, [low, high]: [[f64; 3]; 2]) -> Spread {
        match self {
            Self::Table(table) => table.spread([low[0], high[0]]),
            Self::Field(field) => field.spread([low.into(), high.into()]),
        }
    }

    /// Why it has no value for an `argument`, the first of its own.
    pub fn refusal(&self, name: &str, argument: f64) -> String {
        match self {
            Self::Table(table) => {
                let [first, last] = table.span();
                format!(
                    "the table `{name}` runs only from {first} to {last}, but is used at {}",
                    argument as f32
                )
            }
            Self::Field(_) => format!("the field `{name}` is used outside its mesh"),
        }
    }
}
