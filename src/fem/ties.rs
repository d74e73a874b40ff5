//! Linear equations among a few coefficients, solved for one of them in advance.
//!
//! A given value, a periodic partner, an electrode and a slip wall are all such ties. What is left
//! untied are the unknowns of the system.

use rustc_hash::FxHashMap;

use crate::sparse::NONE;

/// A sparse vector, as `(number, weight)`.
pub type Terms = Vec<(u32, f64)>;

/// A weight or a defect this small, beside what was summed into it, is rounding error.
const CANCELLED: f64 = 1e-9;

/// `offset + Σ weight · coefficient`
#[derive(Clone, Default)]
pub struct Tie {
    pub offset: f64,
    pub terms: Terms,
}

/// The left side of an equation that was imposed.
pub struct Equation {
    pub terms: Terms,
    /// How far its weights may be off, where they come from the normal of a wall.
    pub slack: f64,
}

#[derive(Default)]
pub struct Ties {
    tied: FxHashMap<u32, Tie>,
    pub equations: Vec<Equation>,
    largest_value: f64,
}

impl Ties {
    /// Gives one coefficient its value. See [`Self::impose`].
    pub fn give(&mut self, coefficient: usize, value: f64) -> bool {
        self.impose(Equation { terms: vec![(coefficient as u32, 1.0)], slack: 0.0 }, value)
    }

    /// Makes `coefficient` that of `other` plus `jump`. See [`Self::impose`].
    pub fn join(&mut self, coefficient: usize, other: usize, jump: f64) -> bool {
        let terms = vec![(coefficient as u32, 1.0), (other as u32, -1.0)];
        self.impose(Equation { terms, slack: 0.0 }, jump)
    }

    /// Ties the first coefficient of the largest weight. Earlier equations win over this one, and
    /// the answer is false if they contradict it.
    pub fn impose(&mut self, equation: Equation, value: f64) -> bool {
        let Tie { offset, mut terms } = self.resolved(&equation.terms);
        self.equations.push(equation);
        self.largest_value = self.largest_value.max(value.abs());
        let largest = terms.iter().fold(0.0, |most: f64, term| most.max(term.1.abs()));
        let Some(pivot) = terms.iter().position(|term| term.1.abs() == largest) else {
            return (value - offset).abs() <= CANCELLED * self.largest_value;
        };
        let (coefficient, weight) = terms.remove(pivot);
        terms.iter_mut().for_each(|term| term.1 /= -weight);
        self.tied.insert(coefficient, Tie { offset: (value - offset) / weight, terms });
        true
    }

    /// The same sum, in coefficients that are not tied.
    pub fn resolved(&self, terms: &[(u32, f64)]) -> Tie {
        let (mut sum, mut largest) = (Tie::default(), 0.0_f64);
        let mut pending: Terms = terms.iter().rev().copied().collect();
        while let Some((coefficient, weight)) = pending.pop() {
            largest = largest.max(weight.abs());
            if let Some(tie) = self.tied.get(&coefficient) {
                sum.offset += weight * tie.offset;
                pending.extend(tie.terms.iter().map(|term| (term.0, weight * term.1)));
            } else if let Some(term) = sum.terms.iter_mut().find(|term| term.0 == coefficient) {
                term.1 += weight;
            } else {
                sum.terms.push((coefficient, weight));
            }
        }
        sum.terms.retain(|term| term.1.abs() > CANCELLED * largest);
        sum
    }
}

/// The map from a system's unknowns to all coefficients. Unknowns keep their coefficients' order.
pub struct Unknowns {
    pub count: usize,
    /// Each coefficient's unknown, or `count` plus its place in `ties`.
    numbers: Vec<u32>,
    /// With unknowns in their terms.
    ties: Vec<Tie>,
}

impl Unknowns {
    pub fn new(ties: &Ties, coefficients: usize) -> Self {
        let count = coefficients - ties.tied.len();
        let mut tied: Vec<u32> = ties.tied.keys().copied().collect();
        tied.sort_unstable();
        let mut numbers = Vec::with_capacity(coefficients);
        for (before, &coefficient) in (0..).zip(&tied) {
            numbers.extend(numbers.len() as u32 - before..coefficient - before);
            numbers.push(count as u32 + before);
        }
        numbers.extend((numbers.len() - tied.len()) as u32..count as u32);
        let in_unknowns = |coefficient: u32| {
            let mut tie = ties.resolved(&[(coefficient, 1.0)]);
            tie.terms.iter_mut().for_each(|term| term.0 = numbers[term.0 as usize]);
            tie
        };
        Self { count, ties: tied.into_iter().map(in_unknowns).collect(), numbers }
    }

    /// The unknown that a coefficient is, or else its tie.
    #[inline]
    pub fn of(&self, coefficient: u32) -> Result<u32, &Tie> {
        let number = self.numbers[coefficient as usize];
        (number as usize).checked_sub(self.count).map_or(Ok(number), |tie| Err(&self.ties[tie]))
    }

    pub fn has_ties(&self) -> bool {
        !self.ties.is_empty()
    }

    /// Whether each coefficient is tied, or has another tied to it.
    pub fn involved(&self) -> Vec<bool> {
        let mut by_number = vec![false; self.count];
        by_number.resize(self.numbers.len(), true);
        self.ties.iter().flat_map(|tie| &tie.terms).for_each(|it| by_number[it.0 as usize] = true);
        self.numbers.iter().map(|&number| by_number[number as usize]).collect()
    }

    /// Every coefficient, from a solution of the system.
    pub fn expanded(&self, solution: &[f64]) -> Vec<f64> {
        self.expanded_with(solution, 1.0)
    }

    /// The same for a difference of two solutions, in which the ties have no offsets.
    pub fn expanded_change(&self, change: &[f64]) -> Vec<f64> {
        self.expanded_with(change, 0.0)
    }

    fn expanded_with(&self, x: &[f64], share_of_offset: f64) -> Vec<f64> {
        let value = |coefficient| match self.of(coefficient) {
            Ok(unknown) => x[unknown as usize],
            Err(tie) => tie
                .terms
                .iter()
                .fold(tie.offset * share_of_offset, |sum, it| sum + it.1 * x[it.0 as usize]),
        };
        (0..self.numbers.len() as u32).map(value).collect()
    }

    /// The unknowns among `coefficients`.
    pub fn picked_from(&self, coefficients: &[f64]) -> Vec<f64> {
        let pairs = self.numbers.iter().zip(coefficients);
        pairs.filter(|pair| (*pair.0 as usize) < self.count).map(|pair| *pair.1).collect()
    }

    /// `coefficients`, with the tied ones put right.
    pub fn tied(&self, coefficients: &[f64]) -> Vec<f64> {
        self.expanded(&self.picked_from(coefficients))
    }

    /// Visits the terms of a sum over coefficients as terms over unknowns, and returns its offset.
    pub fn restrict(
        &self,
        terms: impl IntoIterator<Item = (u32, f64)>,
        mut visit: impl FnMut(usize, f64),
    ) -> f64 {
        let mut offset = 0.0;
        for (coefficient, weight) in terms {
            match self.of(coefficient) {
                Ok(unknown) => visit(unknown as usize, weight),
                Err(tie) => {
                    offset += weight * tie.offset;
                    tie.terms.iter().for_each(|term| visit(term.0 as usize, weight * term.1));
                }
            }
        }
        offset
    }

    /// Lists once each unknown on which a cell's `coefficients` depend, in the slot of one that
    /// does, and `NONE` in the other slots. Says whether any is tied.
    #[inline]
    pub fn of_cell(&self, coefficients: &[u32], slots: &mut [u32]) -> bool {
        let mut has_ties = false;
        for (slot, &coefficient) in slots.iter_mut().zip(coefficients) {
            *slot = self.of(coefficient).unwrap_or(NONE);
            has_ties |= *slot == NONE;
        }
        for most_terms in [1, usize::MAX].into_iter().filter(|_| has_ties) {
            for (slot, &coefficient) in coefficients.iter().enumerate() {
                let Err(Tie { terms, .. }) = self.of(coefficient) else { continue };
                for &(unknown, _) in terms.iter().filter(|_| terms.len() <= most_terms) {
                    if !slots.contains(&unknown) {
                        assert_eq!(slots[slot], NONE, "a tie reaches beyond its cell");
                        slots[slot] = unknown;
                    }
                }
            }
        }
        has_ties
    }
}
