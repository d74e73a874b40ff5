//! Evenly spaced streamlines, after Jobard and Lefer: each ends where it comes close to another.

use super::cover::{Cover, Spot};
use crate::mesh::Point;

/// Lengths in pixels: the step, the least gap at a line's seed, and the least gap along it.
const STEP: f64 = 2.0;
const SEED_GAP: f64 = 20.0;
const LEAST_GAP: f64 = 8.0;
/// Seeds are tried on a grid of this spacing.
const SEED_STRIDE: usize = 8;
/// Lines of fewer steps are clutter.
const FEWEST_STEPS: usize = 16;
/// A line's own last steps do not count as close to it.
const OWN_STEPS: usize = 8;
/// Steps between arrowheads.
const ARROW_STEPS: usize = 130;

type VectorField<'a> = dyn Fn(&Spot) -> [f64; 2] + 'a;

/// The lines and their arrowheads, in the pixels of the view.
pub fn svg(cover: &Cover, field: &VectorField) -> String {
    let (mut strokes, mut arrows) = (String::new(), String::new());
    for line in trace_all(cover, field) {
        let corners = line.iter().step_by(2).chain(line.last());
        strokes.push('M');
        // In tenths of a pixel, since whole numbers are shorter and much quicker to print.
        strokes
            .extend(corners.map(|[x, y]| format!("{} {} ", (10.0 * x) as u32, (10.0 * y) as u32)));
        let first = (line.len() % ARROW_STEPS / 2).max(1);
        arrows.extend(line.windows(2).skip(first).step_by(ARROW_STEPS).map(arrowhead));
    }
    format!(
        "<path class=\"streamlines\" transform=\"scale(.1)\" d=\"{strokes}\"/>\
         <path class=\"arrows\" d=\"{arrows}\"/>"
    )
}

fn arrowhead(step: &[Point]) -> String {
    let ([x, y], [dx, dy]) = (step[0], [step[1][0] - step[0][0], step[1][1] - step[0][1]]);
    let corner = |along: f64, across: f64| {
        format!("{:.1} {:.1} ", x + along * dx - across * dy, y + along * dy + across * dx)
    };
    format!("M{}{}{}z", corner(2.2, 0.0), corner(-1.6, 1.5), corner(-1.6, -1.5))
}

/// Each line's points run with the flow.
fn trace_all(cover: &Cover, field: &VectorField) -> Vec<Vec<Point>> {
    let flow = Flow { cover, field };
    let mut taken = Taken::new(cover.view.width, cover.view.height);
    let grid = |count| (SEED_STRIDE / 2..count).step_by(SEED_STRIDE).map(|at| at as f64 + 0.5);
    let seeds = grid(cover.view.height).flat_map(|y| grid(cover.view.width).map(move |x| [x, y]));
    // The fastest flow goes first, and so gets the longest lines.
    let mut seeds: Vec<_> = seeds.filter_map(|at| Some((at, flow.at(at)?.1))).collect();
    seeds.sort_by(|a, b| b.1.total_cmp(&a.1));
    // Slower flow than this is rounding error.
    let slowest = seeds.first().map_or(0.0, |fastest| 1e-9 * fastest.1);
    let mut lines = Vec::new();
    for (seed, _) in seeds.into_iter().take_while(|seed| seed.1 > slowest) {
        if taken.is_near(seed, SEED_GAP) {
            continue;
        }
        let mut line = vec![seed];
        let closed = flow.extend(&mut line, STEP, &mut taken);
        if !closed {
            line.reverse();
            flow.extend(&mut line, -STEP, &mut taken);
            line.reverse();
        }
        line.iter().for_each(|&point| taken.add(point));
        if line.len() >= FEWEST_STEPS {
            lines.push(line);
        }
    }
    lines
}

struct Flow<'a> {
    cover: &'a Cover<'a>,
    field: &'a VectorField<'a>,
}

impl Flow<'_> {
    /// The direction and the speed in the pixel that holds a point.
    fn at(&self, [x, y]: Point) -> Option<(Point, f64)> {
        let view = &self.cover.view;
        if !(0.0..view.width as f64).contains(&x) || !(0.0..view.height as f64).contains(&y) {
            return None;
        }
        let [u, v] = (self.field)(&self.cover.spot(x as usize, y as usize)?);
        let [u, v] = [u * view.scale[0], v * view.scale[1]];
        let speed = (u * u + v * v).sqrt();
        speed.is_normal().then(|| ([u / speed, v / speed], speed))
    }

    /// One step of the midpoint rule, unless the flow ends or turns back within it.
    fn step(&self, [x, y]: Point, length: f64) -> Option<Point> {
        let ([u, v], _) = self.at([x, y])?;
        let ([du, dv], _) = self.at([x + 0.5 * length * u, y + 0.5 * length * v])?;
        let next = [x + length * du, y + length * dv];
        let ([next_u, next_v], _) = self.at(next)?;
        (u * next_u + v * next_v > 0.0).then_some(next)
    }

    /// Grows a line from its last point, and tells whether it came back to its first.
    /// It ends, since every step takes room that a later one may not come near.
    fn extend(&self, line: &mut Vec<Point>, length: f64, taken: &mut Taken) -> bool {
        let start = line.len();
        while let Some(next) = self.step(line[line.len() - 1], length) {
            let lapped = line.len() >= FEWEST_STEPS && start == 1;
            if lapped && distance_squared(next, line[0]) < 2.0 * STEP * STEP {
                line.push(line[0]);
                return true;
            }
            if taken.is_near(next, LEAST_GAP) {
                break;
            }
            line.push(next);
            // The first steps are left free for now, so that a closed line can reach them.
            if line.len() > start + 2 * OWN_STEPS {
                taken.add(line[line.len() - OWN_STEPS]);
            }
        }
        false
    }
}

/// The points of the lines so far, in square bins as wide as the largest gap.
struct Taken {
    columns: usize,
    bins: Vec<Vec<Point>>,
}

impl Taken {
    fn new(width: usize, height: usize) -> Self {
        let [columns, rows] = [width, height].map(|side| side / SEED_GAP as usize + 1);
        Self { columns, bins: vec![Vec::new(); columns * rows] }
    }

    fn add(&mut self, point: Point) {
        let [column, row] = point.map(|at| (at / SEED_GAP) as usize);
        self.bins[row * self.columns + column].push(point);
    }

    fn is_near(&self, point: Point, gap: f64) -> bool {
        let span = |at: f64, count: usize| {
            ((at - gap) / SEED_GAP) as usize..(((at + gap) / SEED_GAP) as usize + 1).min(count)
        };
        span(point[1], self.bins.len() / self.columns).any(|row| {
            let bins = &self.bins[row * self.columns..][span(point[0], self.columns)];
            bins.iter().flatten().any(|&other| distance_squared(point, other) < gap * gap)
        })
    }
}

fn distance_squared(a: Point, b: Point) -> f64 {
    (a[0] - b[0]).powi(2) + (a[1] - b[1]).powi(2)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::output::page::picture::scene::Scene;
    use crate::output::samples::vertex_field;

    fn lines_of(velocity: impl Fn(Point) -> [f64; 2]) -> Vec<Vec<Point>> {
        let mesh = crate::mesh::square(8, [-1.0, 1.0], [-1.0, 1.0]).unwrap();
        let fields = vertex_field(&mesh, "velocity", velocity);
        let at = |spot: &Spot| {
            fields.row(&fields.fields[0], 0, spot.cell(), spot.in_cell(0)).xy().into()
        };
        trace_all(&Cover::new(Scene::outside(&mesh, mesh.vertices()), &[]).unwrap(), &at)
    }

    #[test]
    fn a_rigid_rotation_gives_closed_circles_that_run_its_way() {
        let lines = lines_of(|[x, y]| [-y, x]);
        assert!(lines.iter().filter(|line| line.first() == line.last()).count() >= 8);
        let from_middle = |point: &Point| [point[0] - 280.0, 280.0 - point[1]];
        for line in &lines {
            let radius = |point| distance_squared(from_middle(point), [0.0; 2]).sqrt();
            assert!(line.iter().all(|point| (radius(point) - radius(&line[0])).abs() < 1.0));
            let [a, b] = [&line[0], &line[1]].map(from_middle);
            assert!(a[0] * b[1] - a[1] * b[0] > 0.0, "it runs clockwise");
        }
    }

    #[test]
    fn rest_has_no_lines_and_sinks_and_noise_end_theirs() {
        assert!(lines_of(|_| [0.0; 2]).is_empty());
        let spiral = lines_of(|[x, y]| [-y - 0.01 * x, x - 0.01 * y]);
        let noise = lines_of(|[x, y]| [(1e4 * x + 3e4 * y).sin(), (7e4 * x * y).cos()]);
        for lines in [spiral, noise] {
            assert!((1000..25_000).contains(&lines.concat().len()));
        }
    }
}
