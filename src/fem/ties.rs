//! Linear equations among a few coefficients, solved for one of them in advance.
//!
//! A given value, a periodic partner, an electrode, a rigid boundary and a slip wall are all such ties.
//! What is left untied are the unknowns of the system.

use indexmap::IndexMap;

use crate::sparse::NONE;

/// A sparse vector, as `(number, weight)`.
pub type Terms = Vec<(u32, f64)>;

/// A weight or a defect this small, beside what was summed into it, is rounding error.
const CANCELLED: f64 = 1e-9;

/// However large its slack, an equation of which earlier ones leave more than this is a new one.
const MOST_SLACK: f64 = 1e-3;

/// `offset + Σ weight · coefficient`
#[derive(Clone, Default)]
pub struct Tie {
    pub offset: f64,
    pub terms: Terms,
}

/// The left side of an equation that was imposed.
pub struct Equation {
    pub terms: Terms,
    /// How far its weights may be off, where they come from the geometry of a mesh.
    pub slack: f64,
}

#[derive(Default)]
pub struct Ties {
    /// In the order in which they were tied.
    tied: IndexMap<u32, Tie, rustc_hash::FxBuildHasher>,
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
        let least = equation.slack.min(MOST_SLACK);
        self.equations.push(equation);
        self.largest_value = self.largest_value.max(value.abs());
        let largest = terms.iter().fold(0.0, |most: f64, term| most.max(term.1.abs()));
        let Some(pivot) = terms.iter().position(|term| term.1.abs() == largest && largest > least)
        else {
            return (value - offset).abs() <= CANCELLED * self.largest_value;
        };
        let (coefficient, weight) = terms.remove(pivot);
        terms.iter_mut().for_each(|term| term.1 /= -weight);
        self.tied.insert(coefficient, Tie { offset: (value - offset) / weight, terms });
        true
    }

    /// The number of tied coefficients.
    pub fn count(&self) -> usize {
        self.tied.len()
    }

    /// The same sum, in coefficients that are not tied.
    pub fn resolved(&self, terms: &[(u32, f64)]) -> Tie {
        let (mut sum, mut largest) = (Tie::default(), 0.0_f64);
        self.follow(terms, |coefficient, weight, tie| {
            largest = largest.max(weight.abs());
            if let Some(tie) = tie {
                sum.offset += weight * tie.offset;
            } else if let Some(term) = sum.terms.iter_mut().find(|term| term.0 == coefficient) {
                term.1 += weight;
            } else {
                sum.terms.push((coefficient, weight));
            }
        });
        sum.terms.retain(|term| term.1.abs() > CANCELLED * largest);
        sum
    }

    /// Visits each term, and after a tied one the terms that it stands for.
    fn follow(&self, terms: &[(u32, f64)], mut visit: impl FnMut(u32, f64, Option<&Tie>)) {
        let mut pending: Terms = terms.iter().rev().copied().collect();
        while let Some((coefficient, weight)) = pending.pop() {
            let tie = self.tied.get(&coefficient);
            visit(coefficient, weight, tie);
            pending.extend(tie.iter().flat_map(|it| &it.terms).map(|it| (it.0, weight * it.1)));
        }
    }

    /// The Lagrange multipliers of the last `equations` on their fields, each with the number of the
    /// tie that it made. The `reactions` are the sum of all equations times their multipliers, and the
    /// ties are the triangular factor of those, so this is a forward and a back substitution.
    pub fn multipliers(&self, equations: &[(usize, &Terms)], reactions: &[f64]) -> Vec<f64> {
        let (mut left, mut found) = (reactions.to_vec(), vec![0.0; equations.len()]);
        for (&own, tie) in &self.tied {
            tie.terms.iter().for_each(|it| left[it.0 as usize] += it.1 * left[own as usize]);
        }
        let mut order = Vec::from_iter(0..equations.len());
        order.sort_by_key(|&at| std::cmp::Reverse(equations[at].0));
        for at in order {
            let ((tie, terms), mut pivot) = (equations[at], 0.0);
            let own = *self.tied.get_index(tie).expect("the equation made a tie").0;
            self.follow(terms, |it, weight, _| pivot += weight * f64::from(it == own));
            found[at] = left[own as usize] / pivot;
            self.follow(terms, |it, weight, _| left[it as usize] -= weight * found[at]);
        }
        found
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

    /// Whether a cell may depend on more unknowns than it has coefficients.
    pub fn has_long_ties(&self) -> bool {
        self.ties.iter().any(|tie| tie.terms.len() > 1)
    }

    /// Lists once each unknown on which a cell's `coefficients` depend, in a slot of the field of one
    /// that does, and `NONE` in the other slots. Says whether any is tied, or else which of the slots'
    /// `fields` has too few. So ties may join only fields that the form couples to the same ones.
    #[inline]
    pub fn of_cell(
        &self,
        coefficients: &[u32],
        fields: &[u8],
        slots: &mut [u32],
    ) -> Result<bool, u8> {
        let mut has_ties = false;
        for (slot, &coefficient) in slots.iter_mut().zip(coefficients) {
            *slot = self.of(coefficient).unwrap_or(NONE);
            has_ties |= *slot == NONE;
        }
        slots[coefficients.len()..].fill(NONE);
        for most_terms in [1, usize::MAX].into_iter().filter(|_| has_ties) {
            for (own, &coefficient) in coefficients.iter().enumerate() {
                let Err(Tie { terms, .. }) = self.of(coefficient) else { continue };
                for &(unknown, _) in terms.iter().filter(|_| terms.len() <= most_terms) {
                    if !slots.contains(&unknown) {
                        let is_free =
                            |&slot: &usize| slots[slot] == NONE && fields[slot] == fields[own];
                        let free = [own].into_iter().chain(0..slots.len()).find(is_free);
                        slots[free.ok_or(fields[own])?] = unknown;
                    }
                }
            }
        }
        Ok(has_ties)
    }
}
