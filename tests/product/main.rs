//! Tests of the program as its users meet it: one binary, with a module for each topic.

mod drawings;
mod exact;
mod harness;
mod tools;

mod anisotropy;
mod axisymmetric;
mod bad_input;
#[cfg(target_os = "linux")]
mod cluster;
mod commands;
mod comparing;
mod constraints;
mod continuation;
mod convection;
mod curved;
mod data;
mod documents;
mod drawn_mesh;
mod electrodes;
mod error_bars;
mod examples;
mod flows;
mod heat;
mod indicator;
mod jumps;
mod laws;
mod layers;
#[cfg(target_os = "linux")]
mod machine;
mod materials;
mod matrices;
mod modes;
mod openings;
mod pages;
mod points;
mod rigid;
mod running;
mod sectors;
mod shapes;
mod singular;
mod slip_walls;
mod solids;
mod space;
mod starts;
mod stated_data;
mod stepping;
mod studies;
mod thermal_stress;
mod unfinished;
mod units;
mod validation;
mod vtk_reader;
mod workers;
