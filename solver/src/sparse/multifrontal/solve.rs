//! Triangular solves that pass vectors along the tree, as the factorization passed matrices.
//!
//! No two tasks write the same entry, and delayed pivots need no global numbers. A solve waits on
//! memory, so each column of the factor serves all the right-hand sides while it is in cache.

use std::convert::Infallible;
use std::ops::Range;

use pulp::Simd;

use super::grouped::Groups;
use super::kernels::{self, LANES, instruction_set, round_down, round_up};
use super::stored::{Panel, TaskFactors, entries_below};
use super::symbolic::Symbolic;
use crate::sparse::ordering::Tree;

/// One task's share of the work.
struct Share<'a> {
    tree: &'a Tree,
    nodes: Range<usize>,
    factors: &'a TaskFactors,
    /// The triangle of each sweep.
    sides: [usize; 2],
    /// For each right-hand side, the task's own unknowns: first it, and then the solution.
    own: Vec<&'a mut [f64]>,
    /// For each, D⁻¹ L⁻¹ rhs at the task's pivots.
    halfway: Vec<Vec<f64>>,
}

/// What passes between nodes: a run of numbers for each right-hand side.
type Stack = Vec<Vec<f64>>;

/// Replaces each x by K⁻¹ x, or by K⁻ᵀ x, for the factored K.
pub fn solve(
    symbolic: &Symbolic,
    factors: &[TaskFactors],
    columns: &mut [Vec<f64>],
    transposed: bool,
) {
    let Symbolic { tree, schedule, symmetric, .. } = symbolic;
    let sides = [transposed, !transposed].map(|is_upper| usize::from(is_upper && !symmetric));
    let mut rests: Vec<&mut [f64]> = columns.iter_mut().map(Vec::as_mut_slice).collect();
    let mut shares = Vec::with_capacity(factors.len());
    for (task, factors) in schedule.tasks.iter().zip(factors) {
        let count = tree.span(task.nodes.end - 1).end - tree.span(task.nodes.start).start;
        let own = rests.iter_mut().filter_map(|rest| rest.split_off_mut(..count)).collect();
        let nodes = task.nodes.clone();
        shares.push(Share { tree, nodes, factors, sides, own, halfway: Vec::new() });
    }
    let Ok(()) = schedule.upward(&mut shares, |_, share, stack| {
        instruction_set().dispatch(Forward(share, stack));
        Ok::<_, Infallible>(())
    });
    schedule.downward(&mut shares, Vec::new(), |_, share, stack| {
        instruction_set().dispatch(Backward(share, stack));
    });
}

struct Forward<'a, 'b>(&'a mut Share<'b>, &'a mut Stack);

impl pulp::WithSimd for Forward<'_, '_> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        let Self(share, stack) = self;
        let (factors, side, count) = (share.factors, share.sides[0], share.own.len());
        let (mut slots, mut slot_counts) = (&factors.slots[..], &factors.slot_counts[..]);
        let (mut panels, mut origins) = (&factors.panels[..], &factors.origins[side][..]);
        let (mut fronts, mut unpivoted) = (vec![Vec::new(); count], Vec::new());
        let (mut spare, mut own_start) = (Stack::new(), 0);
        share.halfway.resize_with(count, || Vec::with_capacity(factors.inverse_pivots.len()));
        for (node, record) in share.nodes.clone().zip(&factors.nodes) {
            let (received, own) = (record.received as usize, share.tree.span(node).len());
            let size = record.size as usize;
            for (front, rhs) in fronts.iter_mut().zip(&share.own) {
                front.clear();
                front.resize(size + LANES, 0.0);
                front[received..][..own].copy_from_slice(&rhs[own_start..][..own]);
            }
            own_start += own;
            for child in stack.drain(stack.len() - share.tree.child_count(node)..) {
                let slots = take_first(&mut slots, take_first(&mut slot_counts, 1)[0] as usize);
                for (index, front) in fronts.iter_mut().enumerate() {
                    for (&slot, value) in slots.iter().zip(&child[index * slots.len()..]) {
                        front[slot as usize] += value;
                    }
                }
                spare.push(child);
            }
            let mut done = 0;
            for panel in take_first(&mut panels, record.panels as usize) {
                let [height, summed, eliminated] = sizes(panel);
                let origins = take_first(&mut origins, summed);
                for front in &mut fronts {
                    unpivoted.clear();
                    unpivoted.extend_from_slice(&front[done..][..summed]);
                    for (entry, &origin) in front[done..].iter_mut().zip(origins) {
                        *entry = unpivoted[origin as usize];
                    }
                }
                let columns = factors.triangle(panel, side);
                let groups = Groups::new(columns, [height, eliminated], count);
                groups.forward(simd, &mut fronts, done);
                let mut start = LANES + entries_below(groups.pivots, height);
                for pivot in groups.pivots..eliminated.min(height - 1) {
                    let (rows, skipped) =
                        (round_down(pivot + 1)..round_up(height), (pivot + 1) % LANES);
                    let column = &columns[start - skipped..][..rows.len()];
                    for front in &mut fronts {
                        let (value, rest) = (front[done + pivot], &mut front[done..][rows.clone()]);
                        kernels::subtract_scaled_after(simd, rest, value, column, skipped);
                    }
                    start += height - pivot - 1;
                }
                done += eliminated;
            }
            let mut passed = spare.pop().unwrap_or_default();
            passed.clear();
            for (front, halfway) in fronts.iter().zip(&mut share.halfway) {
                halfway.extend_from_slice(&front[..done]);
                passed.extend_from_slice(&front[done..size]);
            }
            stack.push(passed);
        }
        share.halfway.iter_mut().for_each(|halfway| divide_by_pivots(factors, halfway));
    }
}

fn divide_by_pivots(factors: &TaskFactors, values: &mut [f64]) {
    let mut from_previous = 0.0;
    for (pivot, inverse) in factors.inverse_pivots.iter().enumerate() {
        let value = values[pivot];
        values[pivot] = inverse * value + std::mem::take(&mut from_previous);
        if let Some(&coupling) = factors.couplings.get(pivot).filter(|&&coupling| coupling != 0.0) {
            values[pivot] += coupling * values[pivot + 1];
            from_previous = coupling * value;
        }
    }
}

struct Backward<'a, 'b>(&'a mut Share<'b>, &'a mut Stack);

impl pulp::WithSimd for Backward<'_, '_> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        let Self(share, stack) = self;
        let (factors, side, count) = (share.factors, share.sides[1], share.own.len());
        let (mut slots, mut slot_counts) = (&factors.slots[..], &factors.slot_counts[..]);
        let (mut panels, mut origins) = (&factors.panels[..], &factors.origins[side][..]);
        let (mut fronts, mut pivoted) = (vec![Vec::new(); count], Vec::new());
        let (mut own_end, mut pivots_end) = (share.own[0].len(), factors.inverse_pivots.len());
        let mut spare = Stack::new();
        for (node, record) in share.nodes.clone().zip(&factors.nodes).rev() {
            let panels = take_last(&mut panels, record.panels as usize);
            let mut done: usize = panels.iter().map(|panel| panel.eliminated as usize).sum();
            let (passed, known) = (stack.pop().unwrap_or_default(), record.size as usize - done);
            pivots_end -= done;
            for (index, (front, halfway)) in fronts.iter_mut().zip(&share.halfway).enumerate() {
                front.clear();
                front.extend_from_slice(&halfway[pivots_end..][..done]);
                front.extend_from_slice(&passed[index * known..][..known]);
                front.extend_from_slice(&[0.0; LANES]);
            }
            spare.push(passed);
            for panel in panels.iter().rev() {
                let [height, summed, eliminated] = sizes(panel);
                let columns = factors.triangle(panel, side);
                let mut start = LANES + entries_below(eliminated, height);
                done -= eliminated;
                let groups = Groups::new(columns, [height, eliminated], count);
                for pivot in (groups.pivots..eliminated.min(height - 1)).rev() {
                    start -= height - pivot - 1;
                    let (rows, skipped) =
                        (round_down(pivot + 1)..round_up(height), (pivot + 1) % LANES);
                    let column = &columns[start - skipped..][..rows.len()];
                    for front in &mut fronts {
                        let rest = &front[done..][rows.clone()];
                        front[done + pivot] -=
                            kernels::dot_backwards_after(simd, rest, column, skipped);
                    }
                }
                groups.backward(simd, &mut fronts, done);
                let origins = take_last(&mut origins, summed);
                for front in &mut fronts {
                    pivoted.clear();
                    pivoted.extend_from_slice(&front[done..][..summed]);
                    for (&value, &origin) in pivoted.iter().zip(origins) {
                        front[done + origin as usize] = value;
                    }
                }
            }
            let own = share.tree.span(node).len();
            own_end -= own;
            for (front, x) in fronts.iter().zip(&mut share.own) {
                x[own_end..][..own].copy_from_slice(&front[record.received as usize..][..own]);
            }
            let counts = take_last(&mut slot_counts, share.tree.child_count(node));
            let mut slots = take_last(&mut slots, counts.iter().sum::<u32>() as usize);
            for &count in counts {
                let slots = take_first(&mut slots, count as usize);
                let mut passed = spare.pop().unwrap_or_default();
                passed.clear();
                for front in &fronts {
                    passed.extend(slots.iter().map(|&slot| front[slot as usize]));
                }
                stack.push(passed);
            }
        }
        share.halfway = Vec::new();
    }
}

fn sizes(panel: &Panel) -> [usize; 3] {
    [panel.size, panel.summed, panel.eliminated].map(|count| count as usize)
}

#[inline(always)]
fn take_first<'a, T>(items: &mut &'a [T], count: usize) -> &'a [T] {
    let first;
    (first, *items) = items.split_at(count);
    first
}

#[inline(always)]
fn take_last<'a, T>(items: &mut &'a [T], count: usize) -> &'a [T] {
    let last;
    (*items, last) = items.split_at(items.len() - count);
    last
}
