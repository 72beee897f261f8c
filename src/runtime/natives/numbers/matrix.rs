//! A matrix of the library, as it lies in LuaJIT's memory.

use std::cell::Cell;

use num_complex::Complex64;

/// The start of the structs in `api/matrix/storage.mad`. The elements follow it, row by row.
#[repr(C, align(8))]
struct Header {
    rows: u32,
    columns: u32,
    capacity: u32,
    element: u32,
}

pub trait Element: Copy {
    /// What `Header::element` holds.
    const CODE: u32;
}

impl Element for f64 {
    const CODE: u32 = 1;
}

impl Element for Complex64 {
    const CODE: u32 = 2;
}

/// Only the FFI makes one, from a matrix that outlives the call.
#[repr(transparent)]
#[derive(Clone, Copy)]
pub struct Matrix(*mut Header);

impl Matrix {
    #[inline]
    fn header(&self) -> &Header {
        // SAFETY: the library passes nothing but its matrices, which start with a header.
        unsafe { &*self.0 }
    }

    #[inline]
    pub fn shape(self) -> (usize, usize) {
        (self.header().rows as usize, self.header().columns as usize)
    }

    #[inline]
    pub fn is_complex(self) -> bool {
        self.header().element == Complex64::CODE
    }

    /// Nothing unless the matrix has that type and shape. They are cells, since a result may also be an operand.
    #[inline]
    pub fn cells<T: Element>(&self, shape: (usize, usize)) -> Option<&[Cell<T>]> {
        let count = shape.0.checked_mul(shape.1)?;
        let has_room = (1..=self.header().capacity as usize).contains(&count);
        (has_room && self.shape() == shape && self.header().element == T::CODE).then(|| {
            // SAFETY: `capacity` elements of this type follow the header, and any bits are a valid one.
            unsafe { std::slice::from_raw_parts(self.0.add(1).cast(), count) }
        })
    }
}

/// Calls a generic function for the type of a matrix's elements, and tells whether it succeeded.
macro_rules! by_element {
    ($matrix:ident, $function:ident($($argument:expr),*)) => {
        if $matrix.is_complex() {
            $function::<num_complex::Complex64>($($argument),*).is_some()
        } else {
            $function::<f64>($($argument),*).is_some()
        }
    };
}

pub(super) use by_element;
