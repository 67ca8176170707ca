# Runs Vitis HLS on one top:   vitis-run --mode hls --tcl run_hls.tcl
# or, in older releases:       vitis_hls -f run_hls.tcl
# vitis-run passes no arguments to a script, so the choices come from the environment:
#   SOR_TOP    receiver (the default), detector or decoder
#   SOR_STEPS  any of csim, csynth, cosim and export; all but export by default

proc setting {name fallback} {
  if {[info exists ::env($name)]} { return $::env($name) }
  return $fallback
}
set top [setting SOR_TOP receiver]
set steps [split [setting SOR_STEPS csim,csynth,cosim] ", "]

switch -exact -- $top {
  detector { set function sor_detector; set vectors {channel.hex noise.hex received.hex llrs.hex} }
  decoder { set function viterbi_decoder; set vectors {decoder_pairs.hex decoder_bits.hex} }
  receiver { set function sor_receiver; set vectors {channel.hex noise.hex received.hex bits.hex} }
  default { error "SOR_TOP is $top, but it must be receiver, detector or decoder" }
}
foreach step $steps {
  if {$step ni {csim csynth cosim export {}}} { error "SOR_STEPS has $step, but the steps are csim, csynth, cosim and export" }
}

cd [file dirname [file normalize [info script]]]
set unified [llength [info commands open_component]]
if {$unified} {
  open_component -reset vitis_$top -flow_target vivado
} else {
  open_project -reset vitis_$top
}
add_files src/tops.cpp
add_files -tb tb/${top}_tb.cpp
foreach file $vectors { add_files -tb vectors/$file }
set_top $function
if {!$unified} { open_solution -reset solution1 -flow_target vivado }
set_part {xc7z020clg400-1}
create_clock -period 6.667

if {"csim" in $steps} { csim_design }
if {"csynth" in $steps || "cosim" in $steps || "export" in $steps} { csynth_design }
if {"cosim" in $steps} {
  # Text vectors keep the x digits that binary ones turn into 0. Releases without the option write text anyway.
  if {[catch {cosim_design -disable_binary_tv} message]} {
    if {![string match *disable_binary_tv* $message]} { error $message }
    cosim_design
  }
}
if {"export" in $steps} { export_design -format ip_catalog }
exit
