use std::io::{self, Write};

use super::*;
use crate::fem::Fields;
use crate::mesh::{self, Contour, Domain, Mesh, Shape};
use crate::output::report::{PicardReport, Report};
use crate::output::samples::{self, vertex_field};
use crate::sparse::SparseMatrix;

const MARKUP: &str = "<script>\"&";

fn text_of(write: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> String {
    let mut bytes = Vec::new();
    write(&mut bytes).unwrap();
    String::from_utf8(bytes).unwrap()
}

fn run_page(report: &Report, mesh: &Mesh, fields: &Fields) -> String {
    let matrix = SparseMatrix::from_triplets(2, 2, &[(0, 1, 1.0), (1, 0, 1.0)]);
    let sparsity = &Sparsity::unreduced(&matrix, 1);
    let page = RunPage {
        history: &Default::default(),
        title: MARKUP,
        problem: "stokes",
        report,
        mesh,
        fields,
        sparsity,
    };
    text_of(|out| write_run(out, &page))
}

#[test]
fn names_stay_text_wherever_they_stand() {
    let shape = Shape::Polygon(vec![[0.0, 0.0], [1.0, 0.0], [0.0, 1.0]]);
    let outline = Contour { shape, names: vec![MARKUP.into()], sizes: Vec::new() };
    let mesh = mesh::polygon(&Domain::new(outline, Vec::new()), 0.3).unwrap();
    let mut report = Report { warnings: vec![MARKUP.into()], ..Report::default() };
    report.answers.fluxes.insert(MARKUP.into(), 1.0);
    let page = run_page(&report, &mesh, &vertex_field(&mesh, "u", |[x, _]| [x]));
    assert!(!page.contains("<script"));
    // The title, the heading, the warning, the flux, the label and the legend.
    assert_eq!(page.matches("&lt;script&gt;&quot;&amp;").count(), 6);
}

#[test]
fn noise_in_every_field_of_a_fine_mesh_stays_under_five_megabytes() {
    let mesh = mesh::square(400, [0.0, 1.0], [0.0, 1.0]).unwrap();
    let noise = |[x, y]: [f64; 2]| fastrand::Rng::with_seed((x + 1e3 * y).to_bits()).f64() - 0.5;
    let mut fields = vertex_field(&mesh, "velocity", |[x, y]| [noise([x, y]), noise([y, x])]);
    fields.fields.extend(vec![vertex_field(&mesh, "u", |at| [noise(at)]).fields.remove(0); 5]);
    let page = run_page(&Report::default(), &mesh, &fields);
    assert_eq!(page.matches("<img class=\"field\"").count(), 6);
    assert!(page.len() < 5_000_000, "{}", page.len());
}

#[test]
fn a_sliver_of_a_domain_at_rest_still_makes_a_page() {
    let mesh = mesh::square(2, [0.0, 1000.0], [0.0, 1.0]).unwrap();
    let picard = PicardReport {
        factorizations: 1,
        coarse_iterations: 0,
        coarse_factorizations: 0,
        iterations: 1,
        converged: true,
        history: vec![0.0],
        ramp: "viscosity",
        ramp_values: [("viscosities", vec![1.0])].into(),
    };
    let report = Report { picard: Some(picard), ..Report::default() };
    let page = run_page(&report, &mesh, &vertex_field(&mesh, "velocity", |_| [0.0; 2]));
    for words in ["The height is stretched 99.9 times.", "From 0 to 0.", "no value above zero"] {
        assert!(page.contains(words), "{words}");
    }
}

#[test]
fn a_comparison_marks_each_solve_that_ran() {
    let page = text_of(|out| write_comparison(out, "case", &samples::comparison()));
    assert_eq!(page.matches("<circle").count(), 11);
    assert!(page.contains("colspan=\"11\">skipped: =needs &lt;b&gt;9 GB&lt;/b&gt;</td>"));
    assert!(!page.contains("://"));
}

#[test]
fn errors_of_a_pure_order_lie_on_a_line_beside_its_slope() {
    let page = text_of(|out| write_convergence(out, "case", &samples::convergence()));
    assert!(page.contains("</i>slope 2</li>") && page.contains("</i>slope 1</li>"));
    let svg = &page[page.find("<svg").unwrap()..page.find("</svg>").unwrap() + 6];
    let chart = roxmltree::Document::parse(svg).unwrap();
    let marks = chart.descendants().filter(|node| node.has_tag_name("circle"));
    let heights: Vec<i32> =
        marks.map(|mark| mark.attribute("cy").unwrap().parse().unwrap()).collect();
    let drops = [0, 1, 3, 4].map(|at| heights[at + 1] - heights[at]);
    assert!(drops[3] > 20 && (drops[0] - drops[1]).abs() <= 1, "{drops:?}");
    assert!((drops[0] - 2 * drops[3]).abs() <= 2, "{drops:?}");
}
