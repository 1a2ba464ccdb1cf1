  // Of a text such as "27", "74.25 MHz", "32.768 kHz" or "20000 ps".
  function [63:0] hertz_in(input [255:0] text);
    integer at;
    reg [63:0] millionths, place;
    begin
      millionths = 0;
      place = 0;
      for (at = 248; at >= 0; at = at - 8)
        if (text[at+:8] == ".") place = 1000000;
        else if (text[at+:8] >= "0" && text[at+:8] <= "9") begin
          if (place == 0) millionths = millionths * 10 + text[at+:4] * 1000000;
          else if (place > 1) begin
            place = place / 10;
            millionths = millionths + text[at+:4] * place;
          end
        end
      // Setting bit 5 of a letter makes it lower case.
      if (text[7:0] <= "9" || (text[23:0] | 24'h202020) == "mhz") hertz_in = millionths;
      else if ((text[23:0] | 24'h202020) == "khz") hertz_in = millionths / 1000;
      else if (text[15:0] == "ps" && millionths != 0)
        hertz_in = 64'd1_000_000_000_000_000_000 / millionths;
      else hertz_in = 0;
    end
  endfunction
