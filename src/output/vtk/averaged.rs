//! Continuous copies of discontinuous scalars. Contours need them, since a field that is constant
//! on each triangle crosses no level inside one.

use crate::fem::{Field, Fields};
use crate::mesh::Mesh;

/// Each node gets the mean of the nodes at its vertex. Only three-node triangles that share no
/// nodes get copies.
pub fn scalars(mesh: &Mesh, fields: &Fields) -> Vec<(String, Vec<f64>)> {
    let vertices = mesh.connectivity();
    if fields.nodes_per_cell != 3 || fields.points.len() != vertices.len() {
        return Vec::new();
    }
    let averaged = |field: &Field| {
        let mut totals = vec![(0.0, 0.0); mesh.vertices().len()];
        for (&vertex, &node) in vertices.iter().zip(&fields.cells) {
            let (sum, count) = &mut totals[vertex as usize];
            (*sum, *count) = (*sum + field.values[node as usize], *count + 1.0);
        }
        let mut values = vec![0.0; vertices.len()];
        for (&vertex, &node) in vertices.iter().zip(&fields.cells) {
            let (sum, count) = totals[vertex as usize];
            values[node as usize] = sum / count;
        }
        (format!("averaged_{}", field.kind.name), values)
    };
    let is_broken = |field: &&Field| field.kind.components() == 1 && !field.kind.is_continuous;
    fields.fields.iter().filter(is_broken).map(averaged).collect()
}
