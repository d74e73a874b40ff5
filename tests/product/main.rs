//! Tests of the program as its users meet it: one binary, with a module for each topic.

mod harness;
mod stated_data;
mod tools;

mod bad_input;
mod commands;
mod comparing;
mod documents;
mod drawn_mesh;
mod examples;
mod layers;
#[cfg(target_os = "linux")]
mod machine;
mod matrices;
mod pages;
mod running;
mod validation;
mod vtk_reader;
mod workers;
