<?xml version="1.0"?>
<aardvark>
  <!-- Exported by ledcosim from the test smoke. -->
  <!-- Chip: tca6507 at 7-bit address 0x45. -->
  <!-- Options: intensity=rev-b. -->
  <!-- Expected values are the model's, for a PWM clock of 23kHz to 43kHz. -->
  <!-- Wire the SS pin to EN: the script begins with a pulse on it. -->
  <!-- Hold the log against the comments. A read of xx may be anything; 0x80/0xf0 is a value and its mask. -->
  <configure i2c="1" spi="0" gpio="1" tpower="0" pullups="1"/>
  <gpio_config direction="0x20"/>
  <i2c_bitrate khz="400"/>
  <gpio_set value="0x00"/>
  <sleep ms="1"/>
  <gpio_set value="0x20"/>
  <!-- line 4: w1@0x45 0x08 r1 => 0xff -->
  <i2c_write addr="0x45" count="1" radix="16" nostop="1">08</i2c_write>
  <i2c_read addr="0x45" count="1"/>
  <!-- expect: all acknowledged, reads 0xff -->
  <!-- line 5: w2@0x45 0x02 0x55 -->
  <i2c_write addr="0x45" count="2" radix="16" nostop="0">02 55</i2c_write>
  <!-- expect: all acknowledged -->
  <!-- line 6: wait 20us -->
  <sleep ms="1"/>
  <!-- line 7: w2@0x45 0x02 0x2a -->
  <i2c_write addr="0x45" count="2" radix="16" nostop="0">02 2a</i2c_write>
  <!-- expect: all acknowledged -->
  <!-- line 8: wait 20us -->
  <sleep ms="1"/>
  <!-- line 9: expect out0 off, out1 on over 10us -->
  <sleep ms="1"/>
  <!-- line 10: w3@0x45 0x13 0x12 0x34 -->
  <i2c_write addr="0x45" count="3" radix="16" nostop="0">13 12 34</i2c_write>
  <!-- expect: all acknowledged -->
  <!-- line 11: w1@0x45 0x13 r2 => 0x12 0x34 -->
  <i2c_write addr="0x45" count="1" radix="16" nostop="1">13</i2c_write>
  <i2c_read addr="0x45" count="2"/>
  <!-- expect: all acknowledged, reads 0x12 0x34 -->
  <!-- line 12: w1@0x45 0x1f => nack 1 -->
  <i2c_write addr="0x45" count="1" radix="16" nostop="0">1f</i2c_write>
  <!-- expect: byte 1 is refused -->
</aardvark>
