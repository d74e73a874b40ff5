//! Tests of the program as its users meet it: one binary, with a module for each topic.

mod harness;
mod solids;
mod stated_data;
mod tools;

mod bad_input;
mod commands;
mod comparing;
mod constraints;
mod documents;
mod drawn_mesh;
mod exact;
mod examples;
mod flows;
mod layers;
#[cfg(target_os = "linux")]
mod machine;
mod materials;
mod matrices;
mod pages;
mod running;
mod validation;
mod vtk_reader;
mod workers;
