//! The files of a nonlinear iteration: the series of its iterates, and what a failed one leaves.

use std::fs::File;
use std::io;

use super::results::{REPORT, Results};
use crate::mesh::Mesh;
use crate::output::report::{PicardReport, Report};
use crate::output::vtk;
use crate::problems::Progress;
use crate::support::{Error, Result};

pub const SERIES: &str = "picard";

/// The folder, within that of the results, for what a failed iteration leaves.
const FAILED: &str = "failed";
const LAST_ITERATE: &str = "last_iterate.vtu";

pub struct Iterates<'a> {
    mesh: &'a Mesh,
    results: &'a Results,
    /// The names of the iterates that were staged, if the series is wanted.
    series: Option<Vec<String>>,
    failure: Option<(PicardReport, Result<Results>)>,
}

impl<'a> Iterates<'a> {
    pub fn new(mesh: &'a Mesh, results: &'a Results, wants_series: bool) -> Self {
        Self { mesh, results, series: wants_series.then(Vec::new), failure: None }
    }

    pub fn hear(&mut self, progress: &Progress<'_>) -> Result<()> {
        match (progress, &mut self.series) {
            (Progress::Iterated { iteration, fields, .. }, Some(series)) => {
                let name = format!("{SERIES}_{iteration:03}.vtu");
                self.results.stage(&name, |out| vtk::write_fields(out, self.mesh, &fields()))?;
                series.push(name);
            }
            (Progress::GivingUp { history, fields }, _) => {
                let apart = self.results.within(FAILED);
                let staged = apart
                    .stage(LAST_ITERATE, |out| vtk::write_unconverged(out, self.mesh, &fields()));
                self.failure = Some((
                    PicardReport::new(history, false, Default::default()),
                    staged.map(|()| apart),
                ));
            }
            _ => {}
        }
        Ok(())
    }

    /// After a solve that succeeded. What an earlier failure left is then out of date.
    pub fn finish(self) -> Result<()> {
        self.results.retire_listed_in(FAILED, is_of_failure);
        self.stage_index(self.results)
    }

    fn stage_index(&self, results: &Results) -> Result<()> {
        let Some(series) = self.series.as_ref().filter(|it| !it.is_empty()) else { return Ok(()) };
        results.stage(&format!("{SERIES}.pvd"), |out| {
            vtk::write_series(out, (1..).map(f64::from).zip(series.clone()))
        })
    }

    /// After a solve that failed: saves the last iterate if there is one, with `report` beside it.
    pub fn fail(mut self, error: Error, report: &mut Report) -> Error {
        let Some((picard, apart)) = self.failure.take() else { return error };
        report.picard = Some(picard);
        report.error = Some((&error).into());
        let saved = apart.and_then(|apart| {
            for (name, draft) in self
                .series
                .iter()
                .flatten()
                .filter_map(|name| Some((name, self.results.draft_of(name)?)))
            {
                apart.stage(name, |out| io::copy(&mut File::open(draft)?, out).map(drop))?;
            }
            self.stage_index(&apart)?;
            apart.retire_listed_in("", is_of_failure);
            report.files = apart.paths(&[REPORT]);
            apart.commit_with_json(REPORT, report)
        });
        let note = match saved {
            Ok(()) => format!("the last iterate, which is no solution, is in {}", report.files[0]),
            Err(fault) => {
                report.files.clear();
                format!("the last iterate could not be saved: {fault}")
            }
        };
        error.with_notes(&[note])
    }
}

fn is_of_failure(name: &str) -> bool {
    [LAST_ITERATE, REPORT].contains(&name) || name.starts_with(SERIES)
}
