use std::cmp::Ordering::{Equal, Greater, Less};
use std::sync::Arc;

use fastrand::Rng;

use super::*;
use crate::sparse::testing::{Triplets, lattice};
use crate::sparse::{Direct, SparseMatrix};

fn square(size: usize, triplets: &Triplets) -> SquareMatrix {
    SquareMatrix::new(Arc::new(SparseMatrix::from_triplets(size, size, triplets)))
}

fn ordered(matrix: &SquareMatrix) -> Ordering {
    by_graph(matrix, &[], &vec![0; matrix.size()])
}

/// Every unknown comes once, and coupled ones lie on one path to the root.
#[track_caller]
fn assert_separates(Ordering { order, tree }: &Ordering, matrix: &SquareMatrix) {
    let positions = positions_in(order, matrix.size());
    assert!(order.len() == matrix.size() && !positions.contains(&NONE));
    let (nodes, first) = (tree.nodes_by_position(), tree.first_descendants());
    for (row, column, _) in matrix.columns().triplets() {
        let [a, b] = [row, column].map(|unknown| nodes[positions[unknown] as usize]);
        assert!(first[a.max(b) as usize] <= a.min(b), "{row} and {column} are parted");
    }
}

#[test]
fn the_tree_separates_graphs_with_pieces_twins_hubs_and_one_way_links() {
    for seed in 0..60 {
        let random = &mut Rng::with_seed(seed);
        let sides = [random.u32(1..40), random.u32(1..30), random.u32(1..12)];
        let (copies, kept) = (random.u32(1..4), [1.0, 0.9, 0.3][seed as usize % 3]);
        let count: u32 = sides.iter().product();
        let mut links = lattice(sides, seed % 2 == 0);
        links.retain(|_| random.f64() < kept);
        for hub in 0..random.u32(..4).min(count) {
            links.extend((0..random.u32(..count)).map(|_| (hub, random.u32(..count), 1.0)));
        }
        let pairs = (0..copies).flat_map(|row| (0..copies).map(move |column| (row, column)));
        let blocks = pairs.flat_map(|(row, column)| {
            links.iter().map(move |link| (link.0 * copies + row, link.1 * copies + column, 1.0))
        });
        let matrix = square((count * copies) as usize, &blocks.collect());
        let stages: Vec<u8> = (0..matrix.size()).map(|_| u8::from(random.u8(..5) == 0)).collect();
        let last = [random.u32(..count)];
        let ordering = by_graph(&matrix, &last, &stages);
        assert_separates(&ordering, &matrix);
        assert_eq!(ordering.order.last(), last.last(), "seed {seed}");
    }
}

/// Halves the longest side of a box of `points` again and again.
fn cut_by_planes(points: Vec<[u32; 3]>, order: &mut Vec<[u32; 3]>, nodes: &mut Vec<[u32; 2]>) {
    let (first, last) = (points[0], points[points.len() - 1]);
    let axis = (0..3).max_by_key(|&axis| last[axis] - first[axis]).unwrap();
    let middle = (first[axis] + last[axis]) / 2;
    let part = |side| points.iter().copied().filter(move |at| at[axis].cmp(&middle) == side);
    let halves = [Less, Greater].map(|side| part(side).collect::<Vec<_>>());
    let children = halves.into_iter().filter(|half| !half.is_empty());
    let children = children.map(|half| cut_by_planes(half, order, nodes)).count();
    order.extend(part(Equal));
    nodes.push([part(Equal).count() as u32, children as u32]);
}

#[test]
fn a_shuffled_cube_or_torus_costs_less_than_when_cut_by_planes() {
    for (sides, is_periodic) in [([30, 30, 30], false), ([300, 300, 1], true)] {
        let size: u32 = sides.iter().product();
        let mut numbers: Vec<u32> = (0..size).collect();
        Rng::with_seed(0).shuffle(&mut numbers);
        let mut links = lattice(sides, is_periodic);
        links
            .iter_mut()
            .for_each(|it| (it.0, it.1) = (numbers[it.0 as usize], numbers[it.1 as usize]));
        let matrix = square(size as usize, &links);

        let [width, depth, _] = sides;
        let points = (0..size).map(|at| [at % width, at / width % depth, at / width / depth]);
        let (seams, inner): (Vec<_>, _) = points.partition(|[x, y, _]| is_periodic && x * y == 0);
        let (mut order, mut forest) = (Vec::new(), Forest { roots: 1, ..Forest::default() });
        cut_by_planes(inner, &mut order, &mut forest.nodes);
        forest.nodes.push([seams.len() as u32, 1]);
        let number = |[x, y, z]: [u32; 3]| numbers[(x + width * (y + depth * z)) as usize];
        let order = order.into_iter().chain(seams).map(number).collect();
        let by_planes = Ordering { order, tree: tree_of(&forest) };
        assert_separates(&by_planes, &matrix);

        let flops = |ordering| {
            Direct::frontal(&matrix, ordering, crate::sparse::Frontal::Own).factors().cost().flops
        };
        let ratio = flops(ordered(&matrix)) / flops(by_planes);
        assert!(ratio < 1.0, "{sides:?}: {ratio}");
    }
}

#[test]
fn a_minimum_cut_is_as_light_as_any_separator_in_its_band() {
    use separator::BETWEEN;
    const BAND: std::ops::Range<u32> = 2..9;
    for seed in 0..100 {
        let (random, size) = (&mut Rng::with_seed(seed), BAND.end + 2);
        let part_of = |at| if BAND.contains(&at) { BETWEEN } else { u8::from(at >= BAND.end) };
        let links = (0..18).map(|_| (random.u32(BAND), random.u32(..size), 1.0)).collect();
        let mut graph = Graph::of_matrix(&square(size as usize, &links), &[]).0;
        if graph.count() < size as usize {
            continue;
        }
        graph.weights.fill_with(|| random.u32(1..5));
        let weight = |parts: &[u8]| {
            let crosses = |at: u32| {
                graph.of(at).iter().any(|&to| parts[to as usize] + parts[at as usize] == 1)
            };
            let members = graph.weights.iter().zip(parts).filter(|it| *it.1 == BETWEEN);
            (!(0..size).any(crosses)).then(|| members.map(|it| it.0).sum::<u32>())
        };
        let trial = |code: u32| {
            let digit = |at: u32| (code / 3_u32.pow(at - BAND.start) % 3) as u8;
            Vec::from_iter(
                (0..size).map(|at| if BAND.contains(&at) { digit(at) } else { part_of(at) }),
            )
        };
        let least = (0..3_u32.pow(BAND.len() as u32)).filter_map(|code| weight(&trial(code))).min();
        let given = Vec::from_iter((0..size).map(part_of));
        for parts in minimum_cut::lightest(&graph, &given, &Vec::from_iter(BAND)) {
            assert_eq!(weight(&parts), least, "seed {seed}");
        }
    }
}

#[test]
fn a_cut_beside_a_neck_moves_into_it() {
    // Two blocks, of which only a few points touch.
    let (sides, neck) = ([40, 6, 6], 21);
    let mut links = lattice(sides, false);
    links.retain(|&(row, column, _)| row % 40 + column % 40 != 2 * neck + 1 || row / 40 < 3);
    let graph = Graph::of_matrix(&square(40 * 36, &links), &[]).0;
    let parts = (0..graph.count() as u32).map(|at| u8::from(at % 40 >= neck)).collect();
    let beside = separator::Separator::between(&graph, parts);
    assert_eq!(beside.weights[2], 36);
    assert_eq!(beside.thinned(&graph).weights[2], 3);
}
