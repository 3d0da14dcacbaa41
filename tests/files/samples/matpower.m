function mpc = matpower
%MATPOWER  A made-up case with one of everything; it's no real system.
mpc.version = '2';
mpc.baseMVA = 50;

%	bus_i	type	Pd	Qd	Gs	Bs	area	Vm	Va	baseKV	zone	Vmax	Vmin
mpc.bus = [
	1	3	0	0	0	0	1	1	0	230	1	1.1	0.9;
	2	2	20	5	2	0	1	1	0	230	1	1.1	0.9;
	30	1	100	30	0	9	1	1	0	230	1	1.1	0.9;
	4	4	0	0	0	0	1	1	0	230	1	1.1	0.9;
	5	1	10	0	0	0	2	1	0	230	1	1.1	0.9;
];

%	bus	Pg	Qg	Qmax	Qmin	Vg	mBase	status	Pmax	Pmin	Pc1	Pc2	Qc1min	Qc1max	Qc2min	Qc2max	ramp_agc	ramp_10	ramp_30
mpc.gen = [
	1	0	0	Inf	-Inf	1	100	1	200	10	0	0	0	0	0	0	0	0	40;
	2	0	0	30	-30	1	100	1	120	5	0	0	0	0	0	0	0	0	0;
	2	0	0	30	-30	1	100	0	500	0	0	0	0	0	0	0	0	0	0;
	4	0	0	30	-30	1	100	1	500	0	0	0	0	0	0	0	0	0	0;
];

%	fbus	tbus	r	x	b	rateA	rateB	rateC	ratio	angle	status	angmin	angmax
mpc.branch = [
	1	2	0.01	0.05	0.1	0	0	0	0	0	1	-360	360;
	1	30	0.01	0.05	0.1	60	70	80	0	0	1	-30	30;
	2	30	0.01	0.04	0	90	0	0	1.25	-1	1	0	0;
	1	30	0.01	0.05	0.1	60	70	80	0	0	0	0	0;
	4	30	0.01	0.05	0.1	60	70	80	0	0	1	0	0;
];

%	model	startup	shutdown	n	parameters
mpc.gencost = [
	2	300	20	3	0.01	10	100	0	0	0;
	1	50	0	3	10	300	50	1500	100	3500;
	2	0	0	2	1	0	0	0	0	0;
	2	0	0	2	1	0	0	0	0	0;
];

%	fbus	tbus	status	Pf	Pt	Qf	Qt	Vf	Vt	Pmin	Pmax	QminF	QmaxF	QminT	QmaxT	loss0	loss1
mpc.dcline = [
	1	5	1	0	0	0	0	1	1	0	40	0	0	0	0	1	0.25;
];
mpc.dclinecost = [
	2	0	0	2	3	0;
];
mpc.bus_name = {
	'North 100%';
	'St John''s }';
	'mpc.bus = [';
	'Spare';
	'Island';
};
