import { testScenarios } from '../support/scenario.ts';

testScenarios('releases');
