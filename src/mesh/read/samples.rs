//! One small mesh in every format: the unit square, cut in two, with its bottom labelled 5.

/// Gaps in the numbering, an unused node, a constant z, a clockwise and a repeated triangle,
/// an edge in two groups, a labelled interior edge, and sections that are not needed.
pub const GMSH_2: &str = "$MeshFormat\n2.2 0 8\n$EndMeshFormat
$Comments\nabout $Nodes\n$EndComments
$PhysicalNames\n4\n1 5 \"entrée #1\"\n1 6 \"both\"\n1 7 \"seam\"\n2 5 \"all\"\n$EndPhysicalNames
$Nodes\n5\n10 0 0 2.5\n20 1 0 2.5\n25 9 9 9\n30 1 1 2.5\n40 0 1.0D+00 2.5\n$EndNodes
$Elements\n8\n1 15 2 0 1 10\n2 1 2 5 1 10 20\n3 1 2 6 1 20 10\n4 1 2 6 2 20 30\n5 1 2 7 3 10 30
6 2 2 5 1 10 20 30\n7 2 0 10 40 30\n8 2 2 9 1 20 30 10\n$EndElements\n";

pub const GMSH_1: &str = "$NOD\n4\n1 0 0 0\n2 1 0 0\n3 1 1 0\n4 0 1 0\n$ENDNOD
$ELM\n3\n1 1 5 1 2 1 2\n2 2 1 1 3 1 2 3\n3 2 1 1 3 1 3 4\n$ENDELM\n";

pub const FREEFEM: &str = "4 2 1\n0 0 5\n1 0 5\n1 1 0\n0 1 0\n1 2 3 0\n1 3 4 0\n1 2 5\n";

pub const FREEFEM_FROM_ZERO: &str = "4 2 1\n0 0 5\n1 0 5\n1 1 0\n0 1 0\n0 1 2 0\n0 2 3 0\n0 1 5\n";

pub const MEDIT: &str = "# by a script\nMeshVersionFormatted 2\nDimension\n3
Vertices 4\n0 0 1 0\n1 0 1 0\n1 1 1 0\n0 1 1 0\nCorners\n2\n1\n2\nQuadrilaterals\n0
Triangles\n2\n1 2 3 1\n1 3 4 1\nEdges\n2\n1 2 5\n2 3 0\nEnd\n";

pub const NODE: &str = "4 2 1 1 # nodes\n0 0 0 0.5 5\n1 1 0 0.5 5\n2 1 1 0.5 0\n3 0 1 0.5 0\n";
pub const ELE: &str = "2 3 1\n0 0 1 2 7\n1 0 2 3 7\n# the end\n";
pub const EDGE: &str = "2 1\n0 0 1 5\n1 0 2 0\n";
pub const POLY: &str = "0 2 0 1\n1 1\n0 0 1 5\n0\n";

// In these, `i` marks an int, `s` a size and `r` a real. Lines without a mark are always text.
const BODY_2: &str = "$Nodes\n4\ni1 r0 r0 r0\ni2 r1 r0 r0\ni3 r1 r1 r0\ni4 r0 r1 r0\n$EndNodes
$Elements\n3\ni1 i1 i2 i1 i5 i1 i1 i2\ni2 i2 i0 i2 i1 i2 i3 i3 i1 i3 i4\n$EndElements";

const BODY_4_0: &str = "$Entities\ns1 s1 s0 s0\ni1 r0 r0 r0 r0 r0 r0 s0
i8 r0 r0 r0 r1 r0 r0 s1 i5 s2 i1 i-1\n$EndEntities
$Nodes\ns2 s4\ni8 i1 i1 s2\ni1 r0 r0 r0 r0\ni2 r1 r0 r0 r1\ni1 i2 i0 s2\ni3 r1 r1 r0\ni4 r0 r1 r0
$EndNodes\n$Elements\ns2 s3\ni8 i1 i1 s1\ni1 i1 i2\ni1 i2 i2 s2\ni2 i1 i2 i3\ni3 i1 i3 i4
$EndElements";

const BODY_4_1: &str = "$Entities\ns1 s1 s0 s0\ni1 r0 r0 r0 s0
i8 r0 r0 r0 r1 r0 r0 s1 i-5 s2 i1 i-1\n$EndEntities
$Nodes\ns2 s4 s1 s4\ni1 i8 i1 s2\ns1 s2\nr0 r0 r0 r0\nr1 r0 r0 r1\ni2 i1 i0 s2\ns4 s3\nr0 r1 r0
r1 r1 r0\n$EndNodes\n$Elements\ns2 s3 s1 s3\ni1 i8 i1 s1\ns1 s1 s2\ni2 i1 i2 s2\ns2 s1 s2 s3
s3 s1 s3 s4\n$EndElements";

/// Every form that is one file of text.
pub fn texts() -> Vec<String> {
    let mut texts = [GMSH_1, GMSH_2, FREEFEM, FREEFEM_FROM_ZERO, MEDIT].map(String::from).to_vec();
    for (version, body) in [("4", BODY_4_0), ("4.1", BODY_4_1)] {
        let unmarked = |line: &str| match line.starts_with('$') {
            true => format!("{line}\n"),
            false => line.replace(['i', 's', 'r'], "") + "\n",
        };
        let body: String = body.lines().map(unmarked).collect();
        texts.push(format!("$MeshFormat\n{version} 0 8\n$EndMeshFormat\n{body}"));
    }
    texts
}

/// Gmsh's binary forms, in both byte orders.
pub fn binaries() -> Vec<Vec<u8>> {
    let forms =
        [("2.2", 8, BODY_2), ("4", 8, BODY_4_0), ("4.1", 8, BODY_4_1), ("4.1", 4, BODY_4_1)];
    let both_orders = forms.into_iter().flat_map(|(version, width, body)| {
        let marked = format!("$MeshFormat\n{version} 1 {width}\ni1\n$EndMeshFormat\n{body}");
        [false, true].map(|is_big_endian| binary(&marked, width, is_big_endian))
    });
    both_orders.collect()
}

fn binary(marked: &str, size_width: usize, is_big_endian: bool) -> Vec<u8> {
    let mut bytes = Vec::new();
    for line in marked.lines() {
        if !line.starts_with(['i', 's', 'r']) {
            bytes.extend(line.starts_with("$End").then_some(b'\n'));
            bytes.extend(line.bytes().chain([b'\n']));
            continue;
        }
        for (mark, digits) in line.split(' ').map(|word| word.split_at(1)) {
            let value: i64 = digits.parse().unwrap();
            let mut encoded = match mark {
                "i" => value.to_le_bytes()[..4].to_vec(),
                "s" => value.to_le_bytes()[..size_width].to_vec(),
                _ => (value as f64).to_le_bytes().to_vec(),
            };
            if is_big_endian {
                encoded.reverse();
            }
            bytes.extend(encoded);
        }
    }
    bytes
}

/// Two tetrahedra in the regions 1 and 2, the second inverted, and one face with the label 5.
pub const FREEFEM_SOLID: &str =
    "5 2 1\n0 0 0 0\n1 0 0 0\n0 1 0 0\n0 0 1 0\n0 0 -1 0\n1 2 3 4 1\n1 2 3 5 2\n2 3 4 5\n";

pub const TETGEN: [(&str, &str); 3] = [
    ("node", "5 3 0 0\n1 0 0 0\n2 1 0 0\n3 0 1 0\n4 0 0 1\n5 0 0 -1\n"),
    ("ele", "2 4 1\n1 1 2 3 4 1\n2 1 2 3 5 2\n# a comment\n"),
    ("face", "2 1\n1 2 3 4 5\n2 1 2 3 0\n"),
];

/// The same solid in each format that is one file.
pub fn solids() -> Vec<Vec<u8>> {
    let medit = "MeshVersionFormatted 2\nDimension 3\nVertices\n5\n0 0 0 0\n1 0 0 0\n0 1 0 0\n0 0 1 0\n0 0 -1 0\n\
                 Triangles\n1\n2 3 4 5\nTetrahedra\n2\n1 2 3 4 1\n1 2 3 5 2\nEnd\n";
    let nodes = TETGEN[0].1.replace("5 3 0 0", "5");
    let first = format!(
        "$NOD\n{nodes}$ENDNOD\n$ELM\n3\n1 2 5 1 3 2 3 4\n2 4 1 1 4 1 2 3 4\n3 4 2 2 4 1 2 3 5\n$ENDELM\n"
    );
    let second = format!(
        "$MeshFormat\n2.2 0 8\n$EndMeshFormat\n$Nodes\n{nodes}$EndNodes\n$Elements\n3\n1 2 2 5 1 2 3 4\n\
         2 4 2 1 1 1 2 3 4\n3 4 2 2 2 1 2 3 5\n$EndElements\n"
    );
    let modern = "$MeshFormat\n4.1 0 8\n$EndMeshFormat\n$Entities\n0 0 1 2\n7 0 0 0 1 1 1 1 5 0\n\
                  8 0 0 0 1 1 1 1 1 0\n9 0 0 -1 1 1 0 1 2 0\n$EndEntities\n$Nodes\n1 5 1 5\n3 8 0 5\n1\n2\n3\n4\n5\n\
                  0 0 0\n1 0 0\n0 1 0\n0 0 1\n0 0 -1\n$EndNodes\n$Elements\n3 3 1 3\n2 7 2 1\n1 2 3 4\n\
                  3 8 4 1\n2 1 2 3 4\n3 9 4 1\n3 1 2 3 5\n$EndElements\n";
    [FREEFEM_SOLID, medit, &first, &second, modern].map(|text| text.as_bytes().to_vec()).into()
}
