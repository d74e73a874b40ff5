use std::path::Path;

use super::Case;
use super::mesh_plan::MeshSource;
use crate::fem::{Data, Points};
use crate::nullspace::Basis;
use crate::support::{ErrorKind, Result};

const CAVITY: &str = r#"[mesh]
kind = "square"
cells = 4

[problem]
kind = "navier-stokes"
viscosity = 0.01

[boundary.top]
velocity = ["1", 0]
"#;

fn parse(text: &str, settings: &[&str]) -> Result<Case> {
    let settings: Vec<String> = settings.iter().map(ToString::to_string).collect();
    Case::parse(Path::new("case.toml"), text, &settings)
}

fn coefficient(case: &Case, index: usize) -> &Data {
    &case.problem.coefficients[index].elsewhere.as_ref().unwrap()[0]
}

fn refusal(text: &str, settings: &[&str]) -> String {
    let on_mesh = |case: Case| {
        let mesh = case.mesh.build(|_| Ok(()))?.0;
        case.problem.check_names(&mesh)?;
        crate::problems::solve(&mesh, &case.problem, &case.options, Default::default(), &mut |_| {
            Ok(())
        })
    };
    let error = parse(text, settings).and_then(on_mesh).err().expect("the case should be refused");
    assert_eq!(error.kind(), ErrorKind::BadInput);
    error.to_string()
}

#[test]
fn a_number_may_be_spelled_in_many_ways() {
    for spelling in ["1.0d-2", "1D-2", ".01", "1.e-2", "1e−2", "\"1/100\"", "\u{a0}0.01", "'0.01'"]
    {
        let case = parse(&CAVITY.replace("0.01", spelling), &[]).unwrap();
        assert_eq!(coefficient(&case, 0).constant(), Some(0.01), "{spelling}");
    }
    for spelling in ["= 4.0", "= 4.", "= 4e0", "= \"2^2\""] {
        let case = parse(&CAVITY.replace("= 4", spelling), &[]).unwrap();
        assert!(
            matches!(case.mesh.source, MeshSource::Grid(axes) if axes[1].cells == 4),
            "{spelling}"
        );
    }
}

#[test]
fn a_kind_may_be_spelled_in_many_ways() {
    for spelling in ["Navier_Stokes", "NAVIER-STOKES", "navier stokes"] {
        let case = parse(&CAVITY.replace("navier-stokes", spelling), &[]).unwrap();
        assert_eq!(case.problem.model.kind, "navier-stokes");
    }
    for kind in ["poisson", "stokes", "dual-mixed-stokes", "dual-mixed-navier-stokes"] {
        assert_eq!(
            parse(CAVITY, &[&format!("problem.kind={kind}")]).unwrap().problem.model.kind,
            kind
        );
    }
}

#[test]
fn a_key_that_looks_like_a_number_stays_as_it_is() {
    let line = "{ from = [0, .5], to = [\n1d0,\n.5] }";
    let lines =
        format!("[output.lines]\n2d1 = {line}\n[output.lines.1d3]\nfrom = [0, 0]\nto = [1, 1]");
    let inline = format!("[output]\nlines = {{ 2d1 = {line}, 1d3 = {line} }}");
    for text in [lines, inline] {
        let case = parse(&format!("{CAVITY}{text}"), &[]).unwrap();
        let [first, second] = &case.problem.outputs.lines[..] else { panic!("not two lines") };
        assert_eq!(
            (&*first.0.name, first.1.to, &*second.0.name),
            ("2d1", [1.0, 0.5, 0.0].into(), "1d3")
        );
    }
}

#[test]
fn a_boundary_is_offered_only_the_conditions_of_its_problem() {
    assert!(
        refusal(CAVITY, &["boundary.top.speed=1"]).ends_with("rigid, torque, slip, periodic, jump")
    );
    let poisson = ["problem.kind=poisson", "boundary.left.u=1"];
    assert!(refusal(CAVITY, &poisson).ends_with(
        "are value, flux, transfer, ambient, total_flux, contact_impedance, periodic, jump"
    ));
    assert!(refusal(CAVITY, &["problem.velocity=1"]).ends_with("under [boundary.NAME]"));
}

#[test]
fn a_windows_path_keeps_its_letters() {
    for written in [r#""runs\new\tést""#, r#""runs\\new\\t\u00e9st""#, r"'runs\new\tést'"] {
        let case = parse(&format!("{CAVITY}[output]\ndirectory = {written}"), &[]).unwrap();
        assert_eq!(case.output.directory.unwrap(), Path::new("runs/new/tést"), "{written}");
        let case = parse(&format!("{CAVITY}[initial]\nfrom = {written}"), &[]).unwrap();
        assert_eq!(case.initial_file.unwrap().0, Path::new("runs/new/tést"), "{written}");
    }
}

#[test]
fn the_viscosity_and_the_constants_may_use_each_other() {
    let constants = "[constants]\nhalf = 'viscosity/2'\nreynolds = 8\n[exact]\npressure = 'half'";
    let case = parse(&format!("{CAVITY}{constants}"), &["problem.viscosity=1/reynolds"]).unwrap();
    assert_eq!(case.problem.exact[1].as_ref().unwrap()[0].constant(), Some(0.0625));
}

#[test]
fn settings_need_no_quotes() {
    let settings = ["solver.basis=chain", "problem.source=[max(x, 2), y]", "output.directory=1e3"];
    let case = parse(CAVITY, &settings).unwrap();
    assert_eq!(case.options.basis, Basis::Chain);
    assert_eq!(case.output.directory.as_deref(), Some(Path::new("1e3")));
    let mut values = [0.0; 2];
    let at = Points::new([&[1.0, 3.0], &[0.0, 0.0], &[]]);
    coefficient(&case, 1).evaluate(at, &mut values).unwrap();
    assert_eq!(values, [2.0, 3.0]);
}

#[test]
fn what_a_setting_leaves_unused_draws_a_warning() {
    let warnings = |text: &str, settings| parse(text, settings).unwrap().warnings.join("\n");
    assert_eq!(warnings(CAVITY, &["boundary.top.outflow=true"]), "");
    assert!(warnings(CAVITY, &["mesh.kind=ring", "mesh.size=0.1"]).contains("line 3: mesh.cells"));
    let with_speed = format!("{CAVITY}[constants]\nspeed = 1");
    assert!(warnings(&with_speed, &["constants.sped=2"]).contains("did you mean `speed`?"));
}

#[test]
fn each_fault_is_named_with_its_line() {
    #[rustfmt::skip]
    let faults = [
        ("cells", "cels", "line 3: mesh.cels: unknown key `cels`; did you mean `cells`?"),
        ("[problem]", "[probelm]", "line 5: probelm: unknown key `probelm`; did you mean `problem`?"),
        ("cells = 4", "cells = 4\nviscosity = 1", "line 4: mesh.viscosity: unknown key `viscosity`; it belongs under [problem]"),
        ("cells = 4", "size = 4", "line 3: mesh.size: `size` does not apply to kind = \"square\""),
        ("cells = 4", "", "line 1: mesh: `cells` is missing"),
        ("= 4", "= 4.5", "line 3: mesh.cells: must be a whole number"),
        ("= 4", "= 0", "line 3: mesh.cells: must be positive"),
        ("= 4", "= 1e18", "line 3: mesh.cells: must not pass the limit"),
        ("= 4", "= 4\nx = [1, 0]", "line 4: mesh.x: must go from a lower"),
        ("= 4", "= 4000\nrefine = 9", "line 1: mesh: this mesh would have"),
        ("\"square\"", "square", "line 2: this is not valid TOML"),
        ("\"square\"", "“square”", "line 2: these are typographic quotes"),
        ("navier-stokes", "navier-stoke", "line 6: problem.kind: unknown value `navier-stoke`; did you mean `navier-stokes`?"),
        ("0.01", "-1", "line 7: problem.viscosity: must be positive"),
        ("0.01", "nan", "line 7: problem.viscosity: gives NaN"),
        ("0.01", "0,01", "line 7: this number has a decimal comma"),
        ("0.01", "\"0,01\"", "line 7: problem.viscosity: this looks like a decimal comma"),
        ("0.01", "\"x - 0.5\"", "line 7: problem.viscosity: must be positive, but is -"),
        ("0.01", "1\norder = 1", "line 8: problem.order: `order` does not apply"),
        (".top", ".tpo", "line 9: boundary.tpo: the mesh has no boundary `tpo`"),
        ("velocity = [\"1\", 0]", "flux = 1", "line 10: boundary.top.flux: `flux` does not apply"),
        ("velocity = [\"1\", 0]", "", "line 9: boundary.top: give one of `velocity`, `outflow`"),
        ("[\"1\", 0]", "1", "line 10: boundary.top.velocity: expected two formulas"),
        ("[\"1\", 0]", "[1,5, 0]", "line 10: boundary.top.velocity: expected two formulas, as in [\"1\", \"0\"], but found 3 values; if a number has a decimal comma"),
        ("[\"1\", 0]", "[\n1,\n'2 y']", "line 12: boundary.top.velocity: an operator is missing"),
        (" 0]", " 0]\noutflow = true", "line 11: boundary.top.outflow: give either"),
        (" 0]", " 0]\n[boundary.3]\noutflow = true", "line 11: boundary.3: `3` and `top` are the same"),
        (" 0]", " 0]\n[output]\nprobes = [[2, 0]]", "line 12: output.probes: the probe at [2.0, 0.0] is outside"),
        (" 0]", " 0]\n[output]\nforces = ['lid']", "line 12: output.forces: the mesh has no boundary `lid`"),
        (" 0]", " 0]\n[output.lines.'../a']", "line 11: output.lines.../a: a line's name becomes a file name"),
        (" 0]", " 0]\n[constants]\nx = 1", "line 12: constants.x: `x` is built in"),
    ];
    for (good, bad, message) in faults {
        let found = refusal(&CAVITY.replacen(good, bad, 1), &[]);
        assert!(found.starts_with(&format!("case.toml, {message}")), "{found}");
    }
}

#[test]
fn a_fault_in_a_setting_is_laid_to_the_setting() {
    assert!(refusal(CAVITY, &["mesh.cells=-3"]).starts_with("--set mesh.cells: must be positive"));
    assert!(refusal(CAVITY, &["mesh.cels=3"]).contains("did you mean `cells`?"));
    assert!(refusal(CAVITY, &["cells=3"]).contains("it belongs under [mesh]"));
    assert!(refusal(CAVITY, &["mesh.cells"]).contains("table.key=value"));
    assert!(refusal(CAVITY, &["mesh.cells.deep=1"]).contains("not a table"));
}

#[test]
fn cut_and_altered_files_give_a_case_or_an_error() {
    let plate = include_str!("../../configs/heated-plate.toml");
    let pieces: Vec<&str> =
        "[ ] { } \" ' \"\"\" \\ \n , . = # é − 1d 1e999 path=\" -0 [[a]]".split(' ').collect();
    let mut random = fastrand::Rng::with_seed(3);
    let mut accepted = 0;
    for round in 0..5000 {
        let mut letters: Vec<char> = [plate, CAVITY][round % 2].chars().collect();
        let at = random.usize(..letters.len());
        let end =
            if round % 5 == 0 { letters.len() } else { letters.len().min(at + random.usize(..6)) };
        letters.splice(at..end, random.choice(&pieces).unwrap().chars());
        let setting: String = (0..3).map(|_| *random.choice(&pieces).unwrap()).collect();
        let _ = parse(CAVITY, &[&format!("output.probes={setting}"), &format!("{setting}=1")]);
        match parse(&String::from_iter(letters), &[]) {
            Ok(_) => accepted += 1,
            Err(error) => assert!(error.to_string().starts_with("case.toml"), "{error}"),
        }
    }
    assert!((100..4000).contains(&accepted), "{accepted}");
    assert!(parse(&format!("a = {}", "[".repeat(100_000)), &[]).is_err());
    assert!(parse(&format!("{}a = 1", "a.".repeat(100_000)), &[]).is_err());
}
