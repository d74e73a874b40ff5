//! A square matrix that is formed on the way to a solution, and analysed and factored by itself.

use super::ordering::Ordering;
use super::{Control, DenseLines, Direct, Frontal, Pivoting, Scaling, SquareMatrix};
use crate::Result;

pub struct Formed {
    pub matrix: SquareMatrix,
    pub direct: Direct,
    dense: DenseLines,
    scaling: Scaling,
}

impl Formed {
    /// Without `frontal`, for general LU.
    pub fn analyse(matrix: SquareMatrix, frontal: Option<Frontal>) -> Result<Self> {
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

    /// Takes a matrix with the analysed pattern.
    pub fn renew(&mut self, matrix: SquareMatrix) {
        self.scaling = Scaling::equilibrated(&matrix, &self.dense);
        self.matrix = matrix;
    }

    pub fn factor(&mut self, control: &Control) -> Result<()> {
        if control.pivoting == Pivoting::STRICT {
            self.scaling.rescale_by_matching(&self.matrix, &self.dense)?;
        }
        self.direct.factor(&self.matrix, &self.scaling, control)
    }
}
