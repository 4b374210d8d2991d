<?xml version="1.0" ?>
<simulation cycles_per_ms="1000000" duration="100000000" etm="wcet">
	<sched class="simso.schedulers.EDF_mono" overhead="0" overhead_activate="0" overhead_terminate="0"/>
	<caches memory_access_time="100"/>
	<processors>
		<processor cl_overhead="0" cs_overhead="0" id="1" name="CPU 1" speed="1.0"/>
	</processors>
	<tasks>
		<task WCET="1.25" abort_on_miss="yes" activationDate="0.0" base_cpi="1.0" deadline="4.0" id="1" instructions="0" list_activation_dates="" mix="0.5" name="gyro" period="5.0" task_type="Periodic"/>
		<task WCET="6.5" abort_on_miss="no" activationDate="1.0" base_cpi="1.0" deadline="20.0" id="2" instructions="0" list_activation_dates="" mix="0.5" name="télémétrie" period="20.0" task_type="Periodic"/>
	</tasks>
</simulation>
