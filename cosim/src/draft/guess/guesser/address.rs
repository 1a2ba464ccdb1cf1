//! Finds the address pins, or else a fixed address.

use ledcosim_sim::project::port::Direction::{Inout, Input};

use super::{Group, Guesser, Terminal, ascends, selections};
use crate::draft::{guess::terminal::list, names::mentions};

/// What the signals of a processor's bus have in their names.
const BUSES: &[&str] = &[
    "wb", "axi", "apb", "ahb", "avs", "avl", "mem", "ram", "reg", "csr", "cpu",
];

impl Guesser<'_> {
    /// The address lines of a processor's bus are kept out of the search.
    pub(super) fn address(&mut self) {
        let is_on_bus = |free: &mut &Terminal| mentions(&free.name, BUSES);
        let on_bus: Group = self.free.extract_if(.., is_on_bus).collect();
        self.address_pins();
        self.free.extend(on_bus);
    }

    fn address_pins(&mut self) {
        let spec = self.chip.spec();
        let clues = ["addr", "adr", "strap", "ad", "a", "sel", "id", "sw", "dip"];
        if spec.description.is_some() {
            return self.target_address(&clues[..2]);
        } else if let Some(whole) = self.take(&[Input], 7, &clues[..2]) {
            let caveat = "This is taken as the whole 7-bit address.";
            self.add("address", whole.spelled(false), Some(caveat));
            return;
        } else if spec.addressing.pins() == 0 {
            return;
        }
        if let Some(pins) = self.take_group(&[Input, Inout], spec.addressing.pins(), &clues) {
            let caveat = if mentions(&pins[0].name, &clues[..5]) {
                ascends(&pins).then_some("The lowest index is taken as A0.")
            } else {
                Some("Are these the address pins?")
            };
            self.add("address", list(&pins), caveat);
            return;
        }
        let own = self.interface.parameters.iter().filter(|parameter| {
            mentions(&parameter.name, &clues[..2])
                && !mentions(&parameter.name, &["call", "sub", "rst", "reset"])
        });
        let values = own.filter_map(|parameter| u8::try_from(parameter.value? as u64).ok());
        let stated = values
            .flat_map(|value| [value, value >> 1])
            .find(|&address| spec.straps_for(address).is_ok());
        let caveat = match stated {
            Some(_) => "No address pins were recognised; this fixed address is from a parameter.",
            None => "No address pins were recognised; name them, or give the core's fixed address.",
        };
        let address = stated.unwrap_or(self.chip.default_address());
        self.add("address", format!("{address:#04x}"), Some(caveat))
            .is_stated = stated.is_some();
    }

    /// An I2C target has one address, so a port that sets it is tied.
    fn target_address(&mut self, clues: &[&str]) {
        const ANY: u8 = 0x50;
        let parameters = self.interface.parameters.iter();
        let named = parameters.filter(|parameter| mentions(&parameter.name, clues));
        let mut values = named.filter_map(|parameter| u8::try_from(parameter.value? as u64).ok());
        // The others are reserved, or are the widths of addresses.
        let stated = values.find(|&it| (0x09..0x78).contains(&it) && it != 16 && it != 32);
        let address = format!("{:#04x}", stated.unwrap_or(ANY));
        let (masks, ports): (Group, Group) = (self.fitting(&[Input], 7).into_iter())
            .filter(|free| mentions(&free.name, clues))
            .partition(|free| mentions(&free.name, &["mask"]));
        let ties = ports.first().map(|&port| (port, address.as_str()));
        for (port, value) in ties
            .into_iter()
            .chain(masks.into_iter().map(|it| (it, "0x7f")))
        {
            self.remove(port);
            let caveat = "This is taken to set the address.";
            self.add(&selections(&[port])[0], value.to_owned(), Some(caveat))
                .is_tie = true;
        }
        self.add("address", address, Some("Which address is the core's?"));
    }
}
