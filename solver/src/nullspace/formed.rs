//! Any square matrix that the method forms on its way, analysed and factored by itself.

use std::sync::Arc;

use crate::Result;
use crate::sparse::ordering::Ordering;
use crate::sparse::{DenseLines, Direct, Frontal, Scaling, SquareMatrix};
use crate::sparse::{Map, Product};

pub struct Formed {
    pub matrix: SquareMatrix,
    pub direct: Direct,
    dense: DenseLines,
    scaling: Scaling,
}

impl Formed {
    pub fn analyse(product: &Product<impl Map>, frontal: Option<Frontal>) -> Result<Self> {
        let matrix = form(product);
        // The one-sided method leaves the dense lines of its other side.
        let dense = DenseLines::find(&matrix, DenseLines::USUAL_FACTOR);
        let scaling = Scaling::equilibrated(&matrix, &dense);
        let direct = match frontal {
            Some(frontal) => Direct::frontal(
                &matrix,
                Ordering::new(&matrix, &dense, scaling.stages(), None),
                frontal,
            ),
            None => Direct::general(&matrix)?,
        };
        Ok(Self { matrix, direct, dense, scaling })
    }

    /// Takes the values of a product with the analysed pattern.
    pub fn renew(&mut self, product: &Product<impl Map>) {
        self.matrix = form(product);
        self.scaling = Scaling::equilibrated(&self.matrix, &self.dense);
    }

    pub fn factor(&mut self) -> Result<()> {
        self.direct.factor(&self.matrix, &self.scaling)
    }
}

fn form(product: &Product<impl Map>) -> SquareMatrix {
    let matrix = Arc::new(product.form());
    if product.is_symmetric() { SquareMatrix::symmetric(matrix) } else { SquareMatrix::new(matrix) }
}
