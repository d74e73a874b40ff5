//! The two ways from M to a solution, behind one interface.

use super::border::{Border, Choice};
use super::expense::Expense;
use super::iterate::Iterate;
use super::prestructured::Prestructured;
use super::system::{Shape, System};
use super::{Basis, Eliminate, Method, Options};
use crate::Result;
use crate::memory::zeros;
use crate::sparse::{Control, Direct, Factors, Map};

pub enum Route {
    Direct(Box<Direct>),
    Prestructured(Box<Prestructured>),
}

impl Route {
    /// Does all the symbolic work. A reason not to prestructure is added to `warnings`.
    pub fn analyse(system: &System, options: &Options, warnings: &mut Vec<String>) -> Result<Self> {
        let direct = || match (&system.shape, options.frontal()) {
            (Shape::Banded(band), _) => Ok(Direct::banded(band)),
            (Shape::BlockTriangular(blocks), _) => Ok(Direct::triangular(blocks)),
            (Shape::General, Some(frontal)) => {
                Ok(Direct::frontal(&system.matrix, system.ordering().clone(), frontal))
            }
            (Shape::General, None) => Direct::general(&system.matrix),
        };
        let choice = match options.method {
            Method::Prestructured => Border::choose(system, options.eliminate)?,
            Method::Direct => Choice::Keep(None),
        };
        let border = match choice {
            Choice::Remove(border) => border,
            Choice::Keep(reason) => {
                warnings.extend(reason);
                return Ok(Self::Direct(Box::new(direct()?)));
            }
        };
        // General LU is what prestructuring is for, and the chain is asked for to be studied.
        let is_free = (options.eliminate, options.basis) == (Eliminate::Auto, Basis::Tree)
            && options.frontal().is_some();
        if is_free && let Some(expense) = Expense::of(system, &border) {
            let direct = direct()?;
            if let Some(reason) = expense.objection(system, direct.factors().cost()) {
                warnings.push(reason);
                return Ok(Self::Direct(Box::new(direct)));
            }
        }
        Ok(Self::Prestructured(Box::new(Prestructured::analyse(system, border, options)?)))
    }

    /// Takes the values of a system with the analysed pattern, unless they need another basis.
    pub fn try_renew(&mut self, system: &System, options: &Options) -> bool {
        let Self::Prestructured(method) = self else { return true };
        let choice = Border::choose(system, options.eliminate);
        let is_same = matches!(choice, Ok(Choice::Remove(border)) if border == method.border);
        if is_same {
            method.renew(system);
        }
        is_same
    }

    pub fn factor(&mut self, system: &System, control: &Control) -> Result<()> {
        match self {
            Self::Direct(direct) => direct.factor(&system.matrix, &system.scaling, control),
            Self::Prestructured(method) => method.factor(system, control),
        }
    }

    /// An iterate fit to be corrected: zero but for what the border rows and given values ask.
    pub fn start(&self, system: &System, rhs: Vec<f64>) -> Iterate {
        let mut iterate = Iterate::new(rhs, zeros(system.size()));
        let border_rows =
            self.prestructured().map_or(&[][..], |method| method.sides(system)[0].lines);
        if system.restatement.set_given(&iterate.rhs, &mut iterate.x)
            || border_rows.iter().any(|&row| iterate.rhs[row as usize] != 0.0)
        {
            self.prepare(system, &mut iterate);
        } else {
            iterate.residual.copy_from_slice(&iterate.rhs);
        }
        iterate
    }

    /// One solve for each, with no refinement.
    pub fn solutions(
        &self,
        system: &System,
        columns: impl IntoIterator<Item = Vec<f64>>,
    ) -> Vec<Vec<f64>> {
        let mut all = Vec::from_iter(columns.into_iter().map(|rhs| self.start(system, rhs)));
        self.correct(system, &mut Vec::from_iter(&mut all));
        all.into_iter().map(|iterate| iterate.x).collect()
    }

    pub fn solution(&self, system: &System, rhs: Vec<f64>) -> Vec<f64> {
        self.solutions(system, [rhs]).remove(0)
    }

    /// Makes any iterate fit to be corrected.
    pub fn prepare(&self, system: &System, iterate: &mut Iterate) {
        match self {
            Self::Direct(_) => iterate.update_residual(system),
            Self::Prestructured(method) => method.satisfy_border_rows(system, iterate),
        }
    }

    /// Improves each iterate by one solve for its residual, and updates the residual.
    pub fn correct(&self, system: &System, iterates: &mut [&mut Iterate]) {
        match self {
            Self::Direct(direct) => {
                let residuals = Vec::from_iter(iterates.iter().map(|it| &it.residual[..]));
                let changes = solve_directly(direct, system, &residuals);
                for (iterate, change) in iterates.iter_mut().zip(changes) {
                    direct.maps()[usize::from(!system.is_transposed())]
                        .add_extended(&change, &mut iterate.x);
                    iterate.update_residual(system);
                }
            }
            Self::Prestructured(method) => method.correct(system, iterates),
        }
        iterates.iter_mut().for_each(|iterate| iterate.solve_for_given(system));
    }

    /// One pass over the factors of an assembled matrix for all `columns`. It spares the products
    /// with M, which only a prestructured solve needs to be exact.
    pub fn lagging_solutions(&self, system: &System, columns: &[&[f64]]) -> Vec<Vec<f64>> {
        let direct = match self {
            Self::Direct(direct) => direct,
            Self::Prestructured(method) => return method.lagging_solutions(system, columns),
        };
        let extended = |reduced: Vec<f64>| {
            let mut x = zeros(system.size());
            direct.maps()[1].add_extended(&reduced, &mut x);
            x
        };
        solve_directly(direct, system, columns).into_iter().map(extended).collect()
    }

    pub fn can_transpose(&self) -> bool {
        self.prestructured().is_none_or(|method| method.foreign.is_none())
    }

    pub fn prestructured(&self) -> Option<&Prestructured> {
        match self {
            Self::Direct(_) => None,
            Self::Prestructured(method) => Some(method),
        }
    }

    pub fn factors(&self) -> &dyn Factors {
        match self {
            Self::Direct(direct) => direct.factors(),
            Self::Prestructured(method) => method.factors(),
        }
    }
}

/// The solutions in the order and the scale of the factor.
fn solve_directly(direct: &Direct, system: &System, columns: &[&[f64]]) -> Vec<Vec<f64>> {
    let map = &direct.maps()[usize::from(system.is_transposed())];
    let mut reduced = Vec::from_iter(columns.iter().map(|it| map.restrict(it)));
    direct.factors().solve_in_place(&mut reduced, system.is_transposed());
    reduced
}
