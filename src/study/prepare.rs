//! The steps that every study of a case shares.

use std::sync::Arc;
use std::time::Instant;

use super::Status;
use super::start::start_of;
use crate::case::{Case, MeshPlan};
use crate::fem::AssembledSystem;
use crate::mesh::Mesh;
use crate::nullspace::Options;
use crate::problems::{self, Problem, Progress, rounded};
use crate::support::Result;

/// A case on its mesh.
pub struct Prepared {
    pub mesh: Arc<Mesh>,
    pub mesh_seconds: f64,
    pub warnings: Vec<String>,
}

impl Prepared {
    pub fn new(case: &Case, plan: &MeshPlan, status: Status<'_>) -> Result<Self> {
        status("meshing");
        let started = Instant::now();
        let (mesh, mesh_warnings) = plan.build(|size| case.ensure_room(size))?;
        // A boundary that is missing is most often explained by what was amiss with the file.
        case.problem.check_names(&mesh).map_err(|error| error.with_notes(&mesh_warnings))?;
        let warnings = [case.warnings.clone(), mesh_warnings, mesh.uncut_boundaries()].concat();
        Ok(Self {
            mesh,
            mesh_seconds: plan.seconds_spent() + started.elapsed().as_secs_f64(),
            warnings,
        })
    }

    /// The bordered system: for a nonlinear model, the last one of the Picard iteration.
    /// What is amiss with its data joins the warnings.
    pub fn system(
        &mut self,
        case: &Case,
        plan: &MeshPlan,
        options: &Options,
        status: Status<'_>,
    ) -> Result<AssembledSystem> {
        let start = start_of((case, &case.problem), plan, &self.mesh, options, status)?.0;
        let mut listen = telling(&case.problem, status, &mut self.warnings);
        problems::system(&self.mesh, &case.problem, options, start, &mut listen)
            .map_err(|error| error.in_file(&case.path))
    }
}

/// The problem of a case without its time, for so many `modes`.
pub fn steady_problem(case: &Case, modes: usize, notes: &mut Vec<String>) -> Result<Problem> {
    let start = case.problem.time.map(|time| time.start);
    notes.extend(start.map(|it| format!("[time] is ignored, and the data are those of t = {it}")));
    let mut problem = Problem { time: None, ..case.problem.at(start.unwrap_or(0.0))? };
    problem.outputs.modes = Some(modes);
    Ok(problem)
}

/// A listener that puts a solve's progress into words, and collects its early warnings.
pub fn telling(
    problem: &Problem,
    status: Status<'_>,
    all_warnings: &mut Vec<String>,
) -> impl FnMut(Progress<'_>) -> Result<()> {
    let (mut iterating, end) = (false, problem.time.map_or(0.0, |time| time.end));
    // When the steps began, and at what time; and when one was last told of.
    let (mut began, mut told) = (None, Instant::now());
    move |progress| {
        match progress {
            Progress::Assembling | Progress::Solving { .. } if iterating => {}
            Progress::Assembling => status("assembling"),
            Progress::Solving { unknowns } => status(&format!("solving for {unknowns} unknowns")),
            Progress::Iterated { iteration, step, .. } => {
                iterating = true;
                let ramp = step.ramp.map(|it| format!(", {} {:.2e}", it.key, it.value));
                status(&format!(
                    "Picard {iteration}: change {:.1e}{}",
                    step.change,
                    ramp.unwrap_or_default()
                ));
            }
            Progress::DataWarnings { warnings } => merge(all_warnings, warnings.to_vec()),
            Progress::Stepped { current, .. } => {
                let (then, from) = *began.get_or_insert((Instant::now(), current.time));
                let spent = then.elapsed().as_secs_f64();
                if current.time > from && told.elapsed().as_secs_f64() > (spent / 50.0).max(1.0) {
                    let left = roughly(spent * (end - current.time) / (current.time - from));
                    status(&format!(
                        "t = {} of {end}, step {}, about {left} left",
                        rounded(current.time),
                        current.steps
                    ));
                    told = Instant::now();
                }
                iterating = current.steps > 0;
            }
            Progress::Begun { .. } | Progress::GivingUp { .. } | Progress::BreakingOff { .. } => {}
            Progress::Measuring => status("measuring the solution"),
        }
        Ok(())
    }
}

fn roughly(seconds: f64) -> String {
    match seconds {
        ..100.0 => format!("{seconds:.0} s"),
        ..6000.0 => format!("{:.0} min", seconds / 60.0),
        _ => format!("{:.1} h", seconds / 3600.0),
    }
}

/// Adds those of `more` that `warnings` lacks.
pub fn merge(warnings: &mut Vec<String>, more: Vec<String>) {
    for warning in more {
        if !warnings.contains(&warning) {
            warnings.push(warning);
        }
    }
}
