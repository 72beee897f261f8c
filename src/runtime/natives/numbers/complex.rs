//! Functions of a complex number. They take its parts and write their result through a pointer, since the JIT
//! does not compile a call that passes a complex number by value.

use errorfunctions::ComplexErrorFunctions;
use num_complex::Complex64;

use crate::runtime::plain_number;

fn plain(value: Complex64) -> Complex64 {
    Complex64::new(plain_number(value.re), plain_number(value.im))
}

/// C's own functions keep their accuracy near zero and follow its standard on branch cuts; `num_complex`'s do not.
macro_rules! from_c {
    ($($name:ident = $in_c:ident)*) => {$(
        pub extern "C" fn $name(re: f64, im: f64, result: &mut Complex64) {
            // SAFETY: `Complex64` is passed as C's `double complex` is, and the function takes any value.
            unsafe extern "C" {
                safe fn $in_c(value: Complex64) -> Complex64;
            }
            *result = plain($in_c(Complex64::new(re, im)));
        }
    )*};
}

from_c! {
    sqrt = csqrt exp = cexp log = clog
    sin = csin cos = ccos tan = ctan sinh = csinh cosh = ccosh tanh = ctanh
    asin = casin acos = cacos atan = catan asinh = casinh acosh = cacosh atanh = catanh
}

pub extern "C" fn pow(re: f64, im: f64, exponent_re: f64, exponent_im: f64, result: &mut Complex64) {
    // SAFETY: as for the functions above.
    unsafe extern "C" {
        safe fn cpow(base: Complex64, exponent: Complex64) -> Complex64;
    }
    *result = plain(cpow(Complex64::new(re, im), Complex64::new(exponent_re, exponent_im)));
}

macro_rules! error_functions {
    ($($name:ident = $method:ident)*) => {$(
        pub extern "C" fn $name(re: f64, im: f64, result: &mut Complex64) {
            *result = plain(Complex64::new(re, im).$method());
        }
    )*};
}

error_functions! { erf = erf erfc = erfc erfcx = erfcx erfi = erfi wf = w dawson = dawson }
