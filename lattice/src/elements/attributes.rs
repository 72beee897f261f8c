//! Gives the fields of each kind of element their names in MAD-X, for callers that have only those.

/// A number, a flag or a list.
pub trait Attribute {
    fn assign(&mut self, values: &[f64]);

    fn describe(&self, bits: &mut Vec<u64>);
}

impl Attribute for f64 {
    fn assign(&mut self, values: &[f64]) {
        *self = values.first().copied().unwrap_or_default();
    }

    fn describe(&self, bits: &mut Vec<u64>) {
        // The hash that we use spreads low bits upwards only, and round numbers have none.
        bits.push(self.to_bits() ^ self.to_bits() >> 32);
    }
}

impl Attribute for Option<f64> {
    fn assign(&mut self, values: &[f64]) {
        *self = values.first().copied();
    }

    fn describe(&self, bits: &mut Vec<u64>) {
        self.unwrap_or(f64::NAN).describe(bits);
    }
}

impl Attribute for bool {
    fn assign(&mut self, values: &[f64]) {
        *self = values.first().is_some_and(|&value| value != 0.0);
    }

    fn describe(&self, bits: &mut Vec<u64>) {
        bits.push(u64::from(*self));
    }
}

impl Attribute for Vec<f64> {
    fn assign(&mut self, values: &[f64]) {
        values.clone_into(self);
    }

    fn describe(&self, bits: &mut Vec<u64>) {
        bits.push(self.len() as u64);
        self.iter().for_each(|value| value.describe(bits));
    }
}

pub trait Attributes {
    fn names(&self) -> Vec<String> {
        Vec::new()
    }

    fn attribute(&mut self, _name: &str) -> Option<&mut dyn Attribute> {
        None
    }

    /// Adds bits that are the same only for elements that are alike.
    fn describe(&self, _bits: &mut Vec<u64>) {}
}

/// Declares a kind of element whose fields are all attributes.
macro_rules! element {
    ($(#[$about:meta])* $name:ident { $($(#[$doc:meta])* $field:ident: $type:ty),* $(,)? }) => {
        $(#[$about])*
        #[derive(Clone, Debug, Default, PartialEq)]
        #[allow(clippy::struct_excessive_bools, reason = "the attributes are MAD-X's")]
        pub struct $name {
            $($(#[$doc])* pub $field: $type),*
        }

        impl super::attributes::Attributes for $name {
            fn names(&self) -> Vec<String> {
                vec![$(stringify!($field).into()),*]
            }

            fn attribute(&mut self, name: &str) -> Option<&mut dyn super::attributes::Attribute> {
                match name {
                    $(stringify!($field) => Some(&mut self.$field),)*
                    _ => None,
                }
            }

            fn describe(&self, bits: &mut Vec<u64>) {
                $(super::attributes::Attribute::describe(&self.$field, bits);)*
            }
        }
    };
}

pub(super) use element;
