//! The case file and its formulas, checked into typed values.

mod conditions;
mod constants;
mod constraints;
mod data_tables;
mod document;
mod formula;
mod item;
mod keys;
mod mesh_plan;
mod outline;
mod output_plan;
mod overrides;
mod points;
mod problem;
mod reader;
mod reading;
mod schema;
mod settings;
mod spelling;
mod suggest;
mod table;
#[cfg(test)]
mod tests;
mod time;

pub use mesh_plan::MeshPlan;
pub use overrides::split_outside;
pub use reading::{Case, is_case_file, mesh_plan, solver_options};
pub use schema::schema;
pub use suggest::alternatives;
