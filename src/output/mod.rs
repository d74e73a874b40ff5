//! VTK, JSON, tables and the HTML page.

pub mod csv;
mod format;
pub mod history;
pub mod page;
pub mod report;
#[cfg(test)]
mod samples;
mod tables;
pub mod terminal;
pub mod vtk;
