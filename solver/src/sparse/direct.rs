//! Orders, scales and factors one square matrix, by any factorization.

use super::band_lu::BandLu;
use super::general_lu::GeneralLu;
use super::ordering::Ordering;
use super::triangular::BlockTriangular;
use super::{Band, Blocks, Control, Engine, Factors, Frontal, Scaling, SquareMatrix};
use super::{Map, Product, Selection};
use crate::Result;

pub struct Direct {
    columns: Selection,
    /// `None` while the rows have the order and the scales of the columns.
    rows: Option<Selection>,
    engine: Engine,
}

impl Direct {
    pub fn frontal(
        matrix: &SquareMatrix,
        Ordering { order, tree }: Ordering,
        frontal: Frontal,
    ) -> Self {
        let columns = Selection::new(order, matrix.size());
        let engine = Engine::analyse(&Product::new(&columns, matrix, &columns), tree, frontal);
        Self { columns, rows: None, engine }
    }

    /// Analyses for general LU, which chooses its own order.
    pub fn general(matrix: &SquareMatrix) -> Result<Self> {
        let engine = Engine::General(Box::new(GeneralLu::analyse(matrix.columns())?));
        Ok(Self {
            columns: Selection::new((0..matrix.size() as u32).collect(), matrix.size()),
            rows: None,
            engine,
        })
    }

    pub fn banded(Band { orders, widths }: &Band) -> Self {
        let [rows, columns] = orders.each_ref().map(|it| Selection::new(it.clone(), it.len()));
        Self {
            columns,
            rows: Some(rows),
            engine: Engine::Band(BandLu::new(orders[0].len(), *widths)),
        }
    }

    pub fn triangular(Blocks { order, starts }: &Blocks) -> Self {
        let engine = Engine::Triangular(Box::new(BlockTriangular::new(starts.clone())));
        Self { columns: Selection::new(order.clone(), order.len()), rows: None, engine }
    }

    /// Factors a matrix with the analysed pattern.
    pub fn factor(
        &mut self,
        matrix: &SquareMatrix,
        scaling: &Scaling,
        control: &Control,
    ) -> Result<()> {
        // Diagonal blocks have scales of their own, which keep those symmetric that are.
        if !matches!(self.engine, Engine::Triangular(_)) {
            self.rescale(scaling);
        }
        let product =
            Product::new(self.rows.as_ref().unwrap_or(&self.columns), matrix, &self.columns);
        self.engine.factor(&product, control)
    }

    fn rescale(&mut self, scaling: &Scaling) {
        self.columns.rescale(scaling.columns());
        if !scaling.is_symmetric() && self.rows.is_none() {
            self.rows = Some(self.columns.clone());
        }
        if let Some(rows) = &mut self.rows {
            rows.rescale(scaling.rows());
        }
    }

    /// The maps from a right-hand side to the factored matrix's rows, and from its columns back.
    pub fn maps(&self) -> [&Selection; 2] {
        [self.rows.as_ref().unwrap_or(&self.columns), &self.columns]
    }

    /// K⁻¹ rhs, or K⁻ᵀ rhs.
    pub fn solution(&self, rhs: &[f64], transposed: bool) -> Vec<f64> {
        let maps = self.maps();
        let mut ordered = [maps[usize::from(transposed)].restrict(rhs)];
        self.factors().solve_in_place(&mut ordered, transposed);
        let mut x = vec![0.0; rhs.len()];
        maps[usize::from(!transposed)].add_extended(&ordered[0], &mut x);
        x
    }

    pub fn factors(&self) -> &dyn Factors {
        self.engine.factors()
    }
}
