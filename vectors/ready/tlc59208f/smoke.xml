<?xml version="1.0"?>
<aardvark>
  <!-- Exported by ledcosim from the test smoke. -->
  <!-- Chip: tlc59208f at 7-bit address 0x20, with A2=GND A1=GND A0=GND. -->
  <!-- Options: sleep-writes=dropped. -->
  <!-- Expected values are the model's, for a PWM clock of 20MHz or more. -->
  <!-- Wire the SS pin to RESET: the script begins with a pulse on it. -->
  <!-- Hold the log against the comments. A read of xx may be anything; 0x80/0xf0 is a value and its mask. -->
  <configure i2c="1" spi="0" gpio="1" tpower="0" pullups="1"/>
  <gpio_config direction="0x20"/>
  <i2c_bitrate khz="400"/>
  <gpio_set value="0x00"/>
  <sleep ms="1"/>
  <gpio_set value="0x20"/>
  <!-- line 4: w1@0x20 0x00 r1 => 0x11 -->
  <i2c_write addr="0x20" count="1" radix="16" nostop="1">00</i2c_write>
  <i2c_read addr="0x20" count="1"/>
  <!-- expect: all acknowledged, reads 0x11 -->
  <!-- line 5: w2@0x20 0x00 0x01 -->
  <i2c_write addr="0x20" count="2" radix="16" nostop="0">00 01</i2c_write>
  <!-- expect: all acknowledged -->
  <!-- line 6: wait 520us -->
  <sleep ms="1"/>
  <!-- line 7: w3@0x20 0x8c 0x11 0x11 -->
  <i2c_write addr="0x20" count="3" radix="16" nostop="0">8c 11 11</i2c_write>
  <!-- expect: all acknowledged -->
  <!-- line 8: wait 20us -->
  <sleep ms="1"/>
  <!-- line 9: w3@0x20 0x8c 0x44 0x44 -->
  <i2c_write addr="0x20" count="3" radix="16" nostop="0">8c 44 44</i2c_write>
  <!-- expect: all acknowledged -->
  <!-- line 10: wait 20us -->
  <sleep ms="1"/>
  <!-- line 11: expect out0 off, out1 on over 10us -->
  <sleep ms="1"/>
  <!-- line 12: w1@0x20 0x0c r1 => 0x44 -->
  <i2c_write addr="0x20" count="1" radix="16" nostop="1">0c</i2c_write>
  <i2c_read addr="0x20" count="1"/>
  <!-- expect: all acknowledged, reads 0x44 -->
  <!-- line 13: r1@0x4b => nack 0 -->
  <i2c_read addr="0x4b" count="1"/>
  <!-- expect: byte 0 is refused -->
</aardvark>
