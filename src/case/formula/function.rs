//! A compiled formula, as data of a problem.

use std::sync::Arc;

use super::derivative::derivative;
use super::graph::{Graph, NodeId, Variable};
use super::program::Program;
use super::range::Range;
use crate::fem::memo::{Memo, Separated};
use crate::fem::{Data, Function, Neighbourhood, Points, Roughness, STATE_VARIABLES};
use crate::problems::declaration::Allowed;
use crate::support::{Error, Place, Result};

pub fn describe(value: f64) -> &'static str {
    if value.is_nan() { "NaN" } else { "infinity" }
}

pub struct Formula {
    values: Program<1>,
    gradient: Program<3>,
    allowed: Allowed,
    place: Place,
    /// In a case with time.
    factors: Option<Arc<Factors>>,
    /// Their values, once the time is known.
    separated: Option<Separated>,
    /// Whether it used time, before that was fixed.
    is_moving: bool,
    law: Option<StateDependence>,
}

/// What a formula in the state variables needs beside its values.
struct StateDependence {
    slopes: Program<STATE_VARIABLES>,
    /// The formula as it was written, and the name of each variable.
    wording: Arc<(String, Vec<String>)>,
}

/// A formula as the product of one in time alone and a shape.
struct Factors {
    amplitude: Program<1>,
    shape: Formula,
    memo: Arc<Memo>,
}

impl Factors {
    fn at(&self, time: f64) -> Option<Separated> {
        let (Self { shape, memo, .. }, mut amplitude) = (self, [0.0]);
        self.amplitude.at(time).run(Points::new([&[0.0], &[], &[]]), [&mut amplitude]).then(|| {
            Separated {
                amplitude: amplitude[0],
                key: shape
                    .values
                    .terms_in_time([time; 2])
                    .iter()
                    .map(|term| term.low.to_bits())
                    .collect(),
                shape: Arc::new(shape.fixed_at(time)),
                memo: memo.clone(),
            }
        })
    }
}

impl Formula {
    pub fn new(graph: &mut Graph, root: NodeId, allowed: Allowed, place: &Place) -> Self {
        let slopes = [0, 1, 2].map(|axis| derivative(graph, root, Variable::Coordinate(axis)));
        let (values, gradient) = (Program::new(graph, [root]), Program::new(graph, slopes));
        Self {
            values,
            gradient,
            allowed,
            place: place.clone(),
            factors: None,
            separated: None,
            is_moving: false,
            law: None,
        }
    }

    /// The same as a law, if it uses any of the state variables that have these `names`.
    pub fn with_state(
        self,
        graph: &mut Graph,
        root: NodeId,
        text: String,
        names: &[String],
    ) -> Self {
        if !(0..names.len()).any(|index| self.uses(Variable::Solution(index))) {
            return self;
        }
        let slopes =
            std::array::from_fn(|index| derivative(graph, root, Variable::Solution(index)));
        let (slopes, wording) = (Program::new(graph, slopes), Arc::new((text, names.to_vec())));
        Self { law: Some(StateDependence { slopes, wording }), ..self }
    }

    /// The same, whose integrals are kept while its shape stays the same, unless its values must be checked.
    pub fn for_run_in_time(self, graph: &mut Graph, root: NodeId) -> Self {
        if self.allowed != Allowed::Any {
            return self;
        }
        let [amplitude, shape] = graph.separate(root);
        let shape = Self::new(graph, shape, Allowed::Any, &self.place);
        let factors =
            Factors { amplitude: Program::new(graph, [amplitude]), shape, memo: Arc::default() };
        Self {
            separated: factors.at(0.0).filter(|_| !self.uses_time()),
            factors: Some(factors.into()),
            ..self
        }
    }

    pub fn uses(&self, variable: Variable) -> bool {
        self.values.uses(variable)
    }

    fn fixed_at(&self, time: f64) -> Self {
        let (values, gradient) = (self.values.at(time), self.gradient.at(time));
        let separated = self.factors.as_ref().and_then(|factors| factors.at(time));
        Self {
            values,
            gradient,
            allowed: self.allowed,
            place: self.place.clone(),
            factors: None,
            separated,
            is_moving: self.uses_time(),
            law: self.law.as_ref().map(|it| StateDependence {
                slopes: it.slopes.at(time),
                wording: it.wording.clone(),
            }),
        }
    }

    /// Names a point, and for a law the state there and the formula.
    fn describe(&self, at: Points<'_>, index: usize) -> String {
        let Some((text, names)) = self.law.as_ref().map(|law| &*law.wording) else {
            return at.describe(index);
        };
        let used = names.iter().enumerate().filter(|it| self.uses(Variable::Solution(it.0)));
        let state = Vec::from_iter(
            used.map(|(variable, name)| format!("{name} = {:.6e}", at.variables[variable][index])),
        );
        let text = if text.is_empty() { String::new() } else { format!("\n    {text}") };
        format!("{}, where {}{text}", at.describe(index), state.join(" and "))
    }

    /// The error for the first value that is not finite.
    fn check(&self, what: &str, at: Points<'_>, values: &[f64]) -> Result<()> {
        let failure = |index: usize| -> Error {
            let place = self.describe(at, index);
            self.place.error(match self.values.missing_data(at, index) {
                Some(cause) => format!("{cause}, at {place}"),
                None => format!("{what} gives {} at {place}", describe(values[index])),
            })
        };
        values.iter().position(|value| !value.is_finite()).map(failure).map_or(Ok(()), Err)
    }
}

impl Function for Formula {
    fn evaluate(&self, at: Points<'_>, values: &mut [f64]) -> Result<()> {
        if !self.values.run(at, [values]) {
            return self.check("the formula", at, values);
        }
        let Some(index) = values.iter().position(|&value| !self.allowed.contains(value)) else {
            return Ok(());
        };
        let refusal = self.allowed.refusal(format!("{:.4e}", values[index]));
        Err(self.place.error(format!("{refusal} at {}", self.describe(at, index))))
    }

    fn uses_state(&self) -> bool {
        self.law.is_some()
    }

    fn state_slopes(&self, at: Points<'_>, mut slopes: [&mut [f64]; STATE_VARIABLES]) {
        let outputs = slopes.each_mut().map(|slopes| &mut **slopes);
        if self.law.as_ref().is_some_and(|law| !law.slopes.run(at, outputs)) {
            slopes.into_iter().flatten().filter(|it| !it.is_finite()).for_each(|it| *it = 0.0);
        }
    }

    fn uses_normal(&self) -> bool {
        (0..3).any(|axis| self.values.uses(Variable::Normal(axis)))
    }

    fn uses_time(&self) -> bool {
        self.values.uses(Variable::Time)
    }

    fn is_abrupt(&self, between: [f64; 2], whole: [f64; 2]) -> bool {
        /// Smaller changes, as a share of a term's size, are left to the control of the error.
        const NOTICEABLE: f64 = 0.01;
        let size =
            |range: Range| Some(range.low.abs().max(range.high.abs())).filter(|it| it.is_finite());
        let terms =
            self.values.terms_in_time(between).into_iter().zip(self.values.terms_in_time(whole));
        terms.filter(|(now, _)| !now.is_smooth()).any(|(now, ever)| {
            now.high - now.low > NOTICEABLE * size(ever).or(size(now)).unwrap_or(0.0)
        })
    }

    fn at(&self, time: f64) -> Option<Result<Data>> {
        let fixed = || {
            let fixed = self.fixed_at(time);
            if !fixed.values.uses_only_time() {
                return Ok(Arc::new(fixed) as Data);
            }
            let (mut value, anywhere) = ([0.0], Points::new([&[0.0], &[], &[]]));
            let cause = match fixed.values.run(anywhere, [&mut value]) {
                true if self.allowed.contains(value[0]) => return Ok(Arc::new(value[0]) as Data),
                true => self.allowed.refusal(format!("{:.4e}", value[0])),
                false => match fixed.values.missing_data(anywhere, 0) {
                    Some(cause) => cause + ",",
                    None => format!("the formula gives {}", describe(value[0])),
                },
            };
            Err(self.place.error(format!("{cause} at t = {time}")))
        };
        self.uses_time().then(fixed)
    }

    fn gradient(&self, at: Points<'_>, mut slopes: [&mut [f64]; 3]) -> Result<()> {
        if self.gradient.run(at, slopes.each_mut().map(|slopes| &mut **slopes)) {
            return Ok(());
        }
        let check = |(slopes, by): (&&mut [f64], &str)| {
            self.check(&format!("the formula's derivative by {by}"), at, slopes)
        };
        slopes.iter().zip(["x", "y", "z"]).try_for_each(check)
    }

    fn roughness(&self, region: &Neighbourhood) -> Option<Roughness> {
        let [range] = self.values.ranges(region);
        (!range.is_smooth())
            .then_some(Roughness { range: range.high - range.low, steepness: range.steepness })
    }

    fn is_moving(&self) -> bool {
        self.is_moving
    }

    fn separated(&self) -> Option<&Separated> {
        self.separated.as_ref()
    }
}
