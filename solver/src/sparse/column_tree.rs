//! The column elimination tree, which bounds what LU with partial pivoting can fill.

use faer::dyn_stack::{MemBuffer, MemStack, StackReq};
use faer::perm::PermRef;
use faer::sparse::linalg::qr;

use super::SparseMatrix;

/// The elimination tree of M'M, and the sizes of the QR factors that contain L and U.
pub struct ColumnTree {
    /// The most columns on a path from a leaf to a root.
    pub height: usize,
    /// A bound on |L + U|: the entries of R, and of the Householder vectors below the diagonal.
    pub factor_bound: u64,
    /// The operations of an LU that fills the bound.
    pub flops: f64,
}

/// The tree of `matrix` with its columns as they stand.
pub fn column_tree(matrix: &SparseMatrix) -> ColumnTree {
    column_tree_in_order(matrix, None)
}

pub(super) fn column_tree_in_order(
    matrix: &SparseMatrix,
    order: Option<PermRef<u32>>,
) -> ColumnTree {
    let size = matrix.column_count();
    let mut scratch = MemBuffer::new(StackReq::any_of(&[
        qr::col_etree_scratch::<u32>(size, size),
        qr::postorder_scratch::<u32>(size),
        qr::column_counts_aat_scratch::<u32>(size, size),
    ]));
    let stack = MemStack::new(&mut scratch);
    let [mut parents, mut visits, mut counts, mut first_columns] =
        [(); 4].map(|()| vec![0_u32; size]);
    let tree = qr::col_etree(matrix.as_faer().symbolic(), order, &mut parents, stack);
    qr::postorder(&mut visits, tree, stack);
    let rows = matrix.transposed();
    qr::column_counts_ata(
        &mut counts,
        &mut first_columns,
        rows.as_faer().symbolic(),
        order,
        tree,
        &visits,
        stack,
    );

    // A row joins at its first column, and all but the pivot row move on to the parent.
    let mut candidates = vec![0_u64; size];
    first_columns
        .iter()
        .filter(|&&first| (first as usize) < size)
        .for_each(|&first| candidates[first as usize] += 1);
    let mut heights = vec![1; size];
    let mut found = ColumnTree { height: 0, factor_bound: 0, flops: 0.0 };
    for (column, &parent) in tree.into_inner().iter().enumerate() {
        let below = candidates[column].saturating_sub(1);
        found.height = found.height.max(heights[column]);
        found.factor_bound += u64::from(counts[column]) + below;
        found.flops += 2.0 * below as f64 * f64::from(counts[column]);
        if let Ok(parent) = usize::try_from(parent) {
            candidates[parent] += below;
            heights[parent] = heights[parent].max(heights[column] + 1);
        }
    }
    found
}
