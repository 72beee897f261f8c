//! The syntax of today's LuaJIT, and for the MAD side of a twin, locals and upvalues by the hundred.

use super::Generator;
use super::Type::{self, *};

/// Enough that a function which uses them all has too many upvalues.
const OUTER_LOCALS: usize = 125;

fn names(prefix: &str, count: usize) -> Vec<String> {
    (0..count).map(|index| format!("{prefix}{index}")).collect()
}

impl Generator {
    pub(super) fn modern_expression(&mut self, kind: Type, depth: u32) {
        let pattern = self.pick(match kind {
            Number => &[
                "( $N & $N )",
                "( $N $| $N ~ $N )",
                "( $N << $N & 0xff_ff )",
                "( $N + 1 >> 1 ~>> $N )",
                "~ $N",
                "( $A ? $N : $N )",
                "( $A ? ( $N ) : $A ? 1_000 : $N )",
                "( $A ? $A ? 1 : 2 : $N )",
                "( $t?.absent ?? $N )",
                "( $t?.n ?? 1 )",
            ],
            Text => &["( $A ? 'x' .. 'y' : $S )", "( nil ?? $S )", "gs?.:upper()"],
            Table => &["( $A && $t $|| $T )", "{ n = 1 , echo?.(1,2) }"],
            Function => &[
                "( x -> $N )",
                "( $| a , b $| -> a ?? b ? $A : $A )",
                "( $|| -> echo ( $A , $A ) )",
                "block",
            ],
            Any => &[
                "$A ?? $A",
                "$A ?? $A or $A and $A",
                "$! $A",
                "$A $!= $A",
                "( 5LL << 40 $| $N )",
                "nothing()?.k.k",
                "$t?.absent?.[ $A ]",
                "$t.absent?.( $L )",
                "meta:method?.( $L )",
                "gt:absent?.( $L )",
                "meta?.:method( $L )",
                "( $A ? meta : nil )?.k",
            ],
        });
        if pattern == "block" {
            self.write("(");
            self.parameters_and_block(["$| ", "$| -> do"], depth);
            self.write(")");
        } else if kind == Function {
            self.enclosed(pattern, depth);
        } else {
            self.expand(pattern, depth);
        }
    }

    pub(super) fn modern_statement(&mut self) {
        let [number, text] = [Number, Text].map(|kind| self.variable(kind));
        let operator = self.pick(&["+=", "-=", "*=", "/=", "%=", "&=", "$|=", "~=", "<<=", ">>=", "~>>="]);
        let (first, second) = (self.fresh(), self.fresh());
        let changing = format!("( function() {number} = 5 return 1 end ) ( )");
        let pattern = match self.rng.usize(..14) {
            0 | 1 => format!("{number} {operator} $N"),
            2 => format!("$t . n {operator} $N"),
            3 => format!("meta [ $A ] {operator} $N"),
            4 => format!("{text} ..= $S {text} = {text} : sub ( 1 , 9 )"),
            5 => format!("$t?.absent?.k {operator} $N $t?.n {operator} $N"),
            6 => "$t?.absent?.k = $A meta?.k = $L".into(),
            7 => "gt.absent?.( $L ) out?.( $L ) meta?.:method( $A )".into(),
            8 => format!("do const {first} , {second} = echo?.( $L ) out ( {second} , {first} ) end"),
            9 => format!("do local {first} , {second} = gt.absent?.( $L ) out ( {first} , {second} ) end"),
            // A local that is an operand is read only after the other operand has changed it.
            10 => format!(
                "out ( {number} + {changing} , {number} < {changing} ) meta [ {number} ] = {changing}"
            ),
            11 => format!("{number} {operator} {changing}"),
            _ if self.in_loop => "if $A then continue end".into(),
            _ => format!("do const function {first} ( ) return {number} end keep ( {first} ) end"),
        };
        self.write(&pattern);
    }

    /// Declares enough locals that those which follow are spilled, or some of them.
    pub(super) fn pad_locals(&mut self) {
        if !self.is_crowded() || self.rng.usize(..3) > 0 {
            return;
        }
        let names = names("pad", [30, 70, 190, 260][self.rng.usize(..4)] + self.rng.usize(..15));
        let padding = match self.rng.usize(..3) {
            0 => format!("local {} ; ", names.join(",")),
            1 => format!("local {} = nothing() ; ", names.join(",")),
            _ => names.iter().map(|name| format!("local {name} = 1 ")).collect::<String>() + "; ",
        };
        self.put_in_mad(&padding);
    }

    pub(super) fn declare_outer_locals(&mut self) {
        if self.is_crowded() {
            self.put_in_mad(&format!("local {} ; ", names("outer", OUTER_LOCALS).join(",")));
        }
    }

    /// Uses so many outer locals that the function's own upvalues are beyond the limit, or on both sides of it.
    pub(super) fn pad_upvalues(&mut self) {
        if self.is_crowded() && self.rng.usize(..4) == 0 {
            let used = names("outer", OUTER_LOCALS - self.rng.usize(..12)).join(",");
            self.put_in_mad(&format!("if never then never = {{ {used} }} end "));
        }
    }
}
