use super::*;

impl Mesh {
    /// That of a vertex from the surface of its patch, as a share of the patch's width.
    pub(in crate::mesh) fn largest_distance_from_surfaces(&self) -> f64 {
        let of_patch = |patch: &Patch| {
            let Form::Analytic(surface) = &patch.form else { return 0.0 };
            let points = patch
                .faces
                .iter()
                .flat_map(simplex::vertices_of)
                .map(|&it| self.vertices[it as usize]);
            let [low, high] =
                crate::mesh::bounds::<3>(points.clone().map(Into::into)).map(Vector::from);
            points.map(|it| surface.distance(it)).fold(0.0, f64::max) / (high - low).norm()
        };
        self.shape.patches.iter().map(of_patch).fold(0.0, f64::max)
    }
}
